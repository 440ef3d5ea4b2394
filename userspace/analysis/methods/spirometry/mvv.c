// SPDX-License-Identifier: GPL-3.0-or-later
/* Maximal voluntary ventilation: the most that whole breaths move in a set time. */
#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/plots.h"
#include "core/base/memory.h"

/* Our choices. Whole breaths seldom fill the time exactly; half of it counts, with a warning. */
#define FULL_SHARE  0.8
#define LEAST_SHARE 0.5

/* Our choices: two thirds of the usual pace, and beyond any athlete. */
#define SLOWEST_RATE_HZ (60 / MINUTE)
#define MOST_MVV_M3_S	(400 * LITRE / MINUTE)

static const struct attempt_fault not_kept_up = { "too_short", ATTEMPT_ACCEPTABLE, NULL,
						  "Keep going until told to stop" };
static const struct attempt_fault too_slow = { "slow_breathing", ATTEMPT_ACCEPTABLE, NULL,
					       "Breathe faster, about 90 times a minute" };

/* The detail of its attempt. */
struct effort {
	const struct lung_trace *trace;
	double start, end;
	size_t breaths;
	double duration_s, ventilation_m3_s;
};

static double middle_of(const struct lung_trace *trace, const struct excursion *out)
{
	return trace_index_after(trace, *out, -out->volume_m3 / 2);
}

/* A breath is counted from the middle of one expiration to that of the next. */
static struct effort best_effort(const struct lung_trace *trace, double least_s, double most_s)
{
	const struct excursion *parts = trace->excursions;
	struct effort best = { trace };

	for (size_t first = 0; first < trace->excursion_count; first++) {
		double start = middle_of(trace, &parts[first]), expired_m3 = 0;

		for (size_t i = first + 2; parts[first].volume_m3 < 0 && i < trace->excursion_count;
		     i += 2) {
			double end = middle_of(trace, &parts[i]);
			double duration_s = (end - start) / trace->trial->rate_hz;

			if (duration_s > most_s || parts[i - 2].is_broken ||
			    parts[i - 1].is_broken || parts[i].is_broken)
				break;
			expired_m3 -= (parts[i - 2].volume_m3 + parts[i].volume_m3) / 2;
			if (duration_s >= least_s &&
			    expired_m3 / duration_s > best.ventilation_m3_s)
				best = (struct effort){ trace,	    start,
							end,	    (i - first) / 2,
							duration_s, expired_m3 / duration_s };
		}
	}
	return best;
}

static struct attempt *add_effort(struct result *result, const struct effort *effort)
{
	const struct trial *trial = effort->trace->trial;
	const double rate_hz = (double)effort->breaths / effort->duration_s;
	struct attempt *attempt = result_add_attempt(
		result, "effort", trial_time(trial, effort->start), trial_time(trial, effort->end));

	attempt->detail = xmemdup(effort, 1, sizeof(*effort));
	result_add_headline(attempt->own, "mvv", "MVV", "L/min", effort->ventilation_m3_s);
	result_add_value(attempt->own, "breathing_rate", "Breathing rate", "1/min", rate_hz);
	result_add_value(attempt->own, "tidal_volume", "Tidal volume", "L",
			 effort->ventilation_m3_s / rate_hz);
	result_add_value(attempt->own, "duration", "Counted over", "s", effort->duration_s);
	if (rate_hz < SLOWEST_RATE_HZ)
		attempt_add_reason(attempt, &too_slow,
				   "%.0f breaths a minute are too few for a maximal effort",
				   rate_hz * MINUTE);
	return attempt;
}

int mvv_find(const struct lung_trace *trace, struct result *result, struct error *error)
{
	const double wanted_s = settings_number(&trace->trial->settings, "mvv_s");
	const struct effort brief = best_effort(trace, LEAST_SHARE * wanted_s, wanted_s);
	const struct effort full = best_effort(trace, FULL_SHARE * wanted_s, wanted_s);
	struct attempt *attempt;

	if (!brief.breaths)
		return refuse(error, "there are no %g s of unbroken breathing to give an MVV",
			      LEAST_SHARE * wanted_s);
	if (brief.ventilation_m3_s > MOST_MVV_M3_S)
		return refuse(error, "no person breathes %.4g L/min; check the units",
			      unit_from_si(brief.ventilation_m3_s, "L/min"));
	attempt = add_effort(result, full.breaths ? &full : &brief);
	if (full.ventilation_m3_s < FULL_SHARE * brief.ventilation_m3_s)
		attempt_add_reason(attempt, &not_kept_up, "it is not kept up for %g s", wanted_s);
	return 0;
}

void mvv_report(const struct attempts *efforts, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "file", "File" },
		{ "mvv", "MVV", "L/min" },
		{ "breathing_rate", "Rate", "1/min" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "efforts", "Efforts", columns);
	const struct attempt *best = attempts_combine(efforts, "mvv", COMBINE_LARGEST).nearest;
	const struct effort *effort = best->detail;
	const double ends_s[] = { best->from_s, best->to_s };

	result_append(result, best->own);
	plot_add_curve(plot_spirogram(result, effort->trace, 0), "Counted", CURVE_VERTICAL, ends_s,
		       ends_s, 2);
	for (size_t i = 0; i < efforts->count; i++) {
		effort = efforts->list[i]->detail;
		attempt_add_row(table, efforts->list[i]);
		table_set_text(table, "file", effort->trace->trial->name);
	}
}
