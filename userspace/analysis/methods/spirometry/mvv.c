// SPDX-License-Identifier: GPL-3.0-or-later
/* Maximal voluntary ventilation: the most that whole breaths move in a set time. */
#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/plots.h"

/* Whole breaths seldom fill the time exactly. A run of half of it counts, with a warning. */
#define FULL_SHARE  0.8
#define LEAST_SHARE 0.5

#define SLOWEST_RATE_HZ (60 / MINUTE)
#define MOST_MVV_M3_S	(400 * LITRE / MINUTE)

struct effort {
	const struct spirogram *curve;
	size_t start, end;
	size_t breaths;
	double duration_s, ventilation_m3_s;
};

/* A breath is counted from the middle of one expiration to that of the next. */
static struct effort best_effort(const struct spirogram *curve, double least_s, double most_s)
{
	const struct swing *swings = curve->swings;
	struct effort best = { curve };

	for (size_t first = 0; first < curve->swing_count; first++) {
		double start = spirogram_reach(curve, &swings[first], swings[first].volume_m3 / 2);
		double expired_m3 = 0;

		for (size_t i = first + 2; swings[first].expiring && i < curve->swing_count;
		     i += 2) {
			double end = spirogram_reach(curve, &swings[i], swings[i].volume_m3 / 2);
			double duration_s = (end - start) / curve->rate_hz;

			if (duration_s > most_s || swings[i - 2].broken || swings[i - 1].broken ||
			    swings[i].broken)
				break;
			expired_m3 += (swings[i - 2].volume_m3 + swings[i].volume_m3) / 2;
			if (duration_s >= least_s &&
			    expired_m3 / duration_s > best.ventilation_m3_s)
				best = (struct effort){ curve,	     (size_t)start,
							(size_t)end, (i - first) / 2,
							duration_s,  expired_m3 / duration_s };
		}
	}
	return best;
}

static int find_effort(struct effort *effort, const struct spirogram *curve, struct result *result,
		       struct error *error)
{
	double wanted_s = settings_number(&curve->trial->settings, "mvv_s");
	struct effort brief = best_effort(curve, LEAST_SHARE * wanted_s, wanted_s);

	*effort = best_effort(curve, FULL_SHARE * wanted_s, wanted_s);
	if (!brief.breaths)
		return refuse(error, "%s: there are no %g s of unbroken breathing to give an MVV",
			      curve->trial->name, LEAST_SHARE * wanted_s);
	if (brief.ventilation_m3_s > MOST_MVV_M3_S)
		return refuse(error, "%s: no person breathes %.4g L/min; check the units",
			      curve->trial->name, unit_from_si(brief.ventilation_m3_s, "L/min"));
	if (effort->ventilation_m3_s < FULL_SHARE * brief.ventilation_m3_s)
		result_warn(result, "too_short", "%s: the effort is not kept up for %g s",
			    curve->trial->name, wanted_s);
	if (!effort->breaths)
		*effort = brief;
	return 0;
}

static void report(struct result *result, const struct effort *best)
{
	double rate_hz = (double)best->breaths / best->duration_s;
	const double ends_s[] = { trial_time(best->curve->trial, (double)best->start),
				  trial_time(best->curve->trial, (double)best->end) };
	struct plot *plot = plot_spirogram(result, best->curve, 0);

	result_add_headline(result, "mvv", "MVV", "L/min", best->ventilation_m3_s);
	result_add_value(result, "breathing_rate", "Breathing rate", "1/min", rate_hz);
	result_add_value(result, "tidal_volume", "Tidal volume", "L",
			 best->ventilation_m3_s / rate_hz);
	result_add_value(result, "duration", "Counted over", "s", best->duration_s);
	if (rate_hz < SLOWEST_RATE_HZ)
		result_warn(result, "slow_breathing",
			    "%.0f breaths a minute are too few for a maximal effort",
			    rate_hz * MINUTE);
	plot_add_curve(plot, "Counted", CURVE_VERTICAL, ends_s, ends_s, 2);
}

int analyse_mvv(const struct spirogram *curves, size_t count, struct result *result,
		struct error *error)
{
	static const struct column_spec columns[] = {
		{ "file", "File" },
		{ "mvv", "MVV", "L/min" },
		{ "breathing_rate", "Rate", "1/min" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "efforts", "Efforts", columns);
	struct effort best = { curves }, effort;

	for (size_t i = 0; i < count; i++) {
		if (find_effort(&effort, &curves[i], result, error))
			return -1;
		if (effort.ventilation_m3_s > best.ventilation_m3_s)
			best = effort;
		table_add_row(table);
		table_set_text(table, "file", curves[i].trial->name);
		table_set(table, "mvv", effort.ventilation_m3_s);
		table_set(table, "breathing_rate", (double)effort.breaths / effort.duration_s);
	}
	report(result, &best);
	return 0;
}
