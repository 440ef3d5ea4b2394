// SPDX-License-Identifier: GPL-3.0-or-later
/* Slow spirometry: the vital capacity, and its parts above and below quiet breathing. */
#include <math.h>

#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/plots.h"
#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* ATS/ERS 2019 */
#define LEVEL_BREATHS 3
#define STABLE_SHARE  0.15 /* of the tidal volume */
#define REPEAT_M3     (0.15 * LITRE)
#define REPEAT_SHARE  0.1

/* Our choices. A run of excursions above this share of the largest is one manoeuvre. */
#define DEEP_SHARE 0.55

/* One manoeuvre has no more deep excursions than this, even when it is done twice over. */
#define MOST_DEEP 7

/* No person lies outside these. */
#define LEAST_VC_M3 (0.3 * LITRE)
#define MOST_VC_M3  (12 * LITRE)

static const struct attempt_fault unstable_level = {
	"unstable_level", ATTEMPT_USABLE, "ic|tidal_volume",
	"Breathe quietly and evenly for a while before the deep breath"
};

/* The detail of its attempt. */
struct manoeuvre {
	const struct lung_trace *trace;
	const struct excursion *largest;
	double level_m3; /* The resting end-expiratory level, on the trace's scale; or NaN. */
};

/* From the quiet expirations between the last manoeuvre and this one. */
static void find_level(struct attempt *attempt, const struct excursion *quiet, size_t count)
{
	struct manoeuvre *manoeuvre = attempt->detail;
	const struct excursion *largest = manoeuvre->largest;
	const double *volume = manoeuvre->trace->volume;
	double levels[LEVEL_BREATHS], depths[LEVEL_BREATHS], tidal;
	size_t found = 0, steady = 0;

	for (size_t i = count; i-- > 0 && found < LEVEL_BREATHS && !quiet[i].is_broken;) {
		/* An expiration that leads into the largest excursion went down to residual volume. */
		if (quiet[i].volume_m3 > 0 || &quiet[i + 1] == largest)
			continue;
		levels[found] = volume[quiet[i].to];
		depths[found++] = -quiet[i].volume_m3;
	}
	manoeuvre->level_m3 = stats_mean(levels, found);
	tidal = stats_mean(depths, found);
	result_add_headline(attempt->own, "ic", "IC", "L",
			    fmax(volume[largest->from], volume[largest->to]) - manoeuvre->level_m3);
	result_add_value(attempt->own, "tidal_volume", "Tidal volume", "L", tidal);
	for (size_t i = 0; i < found; i++)
		steady += fabs(levels[i] - manoeuvre->level_m3) <= STABLE_SHARE * tidal;
	if (found && steady < LEVEL_BREATHS)
		attempt_add_reason(
			attempt, &unstable_level,
			"its IC is uncertain, as it does not follow three breaths at a steady level");
}

/* NULL when samples are missing. */
static struct attempt *measure(struct result *result, const struct lung_trace *trace,
			       const struct excursion *deep, size_t count)
{
	struct manoeuvre manoeuvre = { trace, deep };
	double expired = NAN, inspired = NAN, vc;
	struct attempt *attempt;

	for (const struct excursion *part = deep; part < deep + count; part++) {
		if (part->is_broken)
			return NULL;
		if (fabs(part->volume_m3) > fabs(manoeuvre.largest->volume_m3))
			manoeuvre.largest = part;
	}
	vc = fabs(manoeuvre.largest->volume_m3);
	/* Those to or from the resting level are shorter, and are no vital capacity. */
	for (const struct excursion *part = deep; part < deep + count; part++) {
		double *most = part->volume_m3 < 0 ? &expired : &inspired;

		if (fabs(part->volume_m3) >= (1 - REPEAT_SHARE) * vc)
			*most = fmax(*most, fabs(part->volume_m3));
	}
	attempt = result_add_attempt(result, "manoeuvre",
				     trial_time(trace->trial, (double)deep->from),
				     trial_time(trace->trial, (double)deep[count - 1].to));
	attempt->detail = xmemdup(&manoeuvre, 1, sizeof(manoeuvre));
	result_add_headline(attempt->own, "vc", "VC", "L", vc);
	result_add_value(attempt->own, "evc", "Expiratory VC", "L", expired);
	result_add_value(attempt->own, "ivc", "Inspiratory VC", "L", inspired);
	result_add_value(attempt->own, "time", "At", "s",
			 trial_time(trace->trial, (double)manoeuvre.largest->from));
	return attempt;
}

int slow_find(const struct lung_trace *trace, struct result *result, struct error *error)
{
	const double largest = trace_largest_m3(trace);
	const struct excursion *parts = trace->excursions;
	size_t quiet = 0;

	if (largest < LEAST_VC_M3 || largest > MOST_VC_M3)
		return refuse(error, "the largest breath, of %.3g L, is no vital capacity",
			      largest / LITRE);
	for (size_t first = 0, end; first < trace->excursion_count; first = end + 1) {
		struct attempt *attempt;

		for (end = first; end < trace->excursion_count &&
				  fabs(parts[end].volume_m3) > DEEP_SHARE * largest;)
			end++;
		if (end == first)
			continue;
		if (end - first > MOST_DEEP)
			return refuse(error, "no vital capacity stands out from the other breaths");
		attempt = measure(result, trace, parts + first, end - first);
		if (attempt)
			find_level(attempt, parts + quiet, first - quiet);
		else
			result_warn(result, "left_out",
				    "left out: the manoeuvre at %.1f s lacks samples",
				    trial_time(trace->trial, (double)parts[first].from));
		quiet = end + 1; /* The first excursion after it is the way back. */
	}
	return result->attempt_count ? 0 : refuse(error, "every vital capacity lacks samples");
}

static void add_referenced(struct result *result, const struct settings *settings, const char *key,
			   const char *index, double si)
{
	reference_attach(result, result_add_headline(result, key, index, "L", si), settings,
			 "gli2021", index);
}

static void add_parts(struct result *result, const struct attempts *all, double vc)
{
	const double ic = attempts_combine(all, "ic", COMBINE_MEAN).value;
	const double tidal = attempts_combine(all, "tidal_volume", COMBINE_MEAN).value;

	if (!(ic > tidal && ic <= vc)) {
		result_warn(
			result, "no_level",
			"no IC, ERV or IRV: no quiet breathing comes before the vital capacity");
		return;
	}
	add_referenced(result, all->settings, "ic", "IC", ic);
	add_referenced(result, all->settings, "erv", "ERV", vc - ic);
	result_add_value(result, "irv", "IRV", "L", ic - tidal);
	result_add_value(result, "tidal_volume", "Tidal volume", "L", tidal);
}

static void add_table(struct result *result, const struct attempts *all)
{
	static const struct column_spec columns[] = {
		{ "time", "At", "s" },
		{ "evc", "EVC", "L" },
		{ "ivc", "IVC", "L" },
		{ "ic", "IC", "L" },
		{ "tidal_volume", "VT", "L" },
		{ "level", "Level" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "manoeuvres", "Manoeuvres", columns);

	for (size_t i = 0; i < all->count; i++) {
		const struct attempt *one = all->list[i];

		attempt_add_row(table, one);
		table_set_text(table, "level",
			       one->reason_count || isnan(attempt_value(one, "ic")) ? "unstable" :
										      "stable");
	}
}

void slow_report(const struct attempts *manoeuvres, struct result *result)
{
	const struct combined vc = attempts_combine(manoeuvres, "vc", COMBINE_LARGEST);
	const struct manoeuvre *best = vc.nearest->detail;

	add_referenced(result, manoeuvres->settings, "vc", "VC", vc.value);
	add_parts(result, manoeuvres, vc.value);
	attempts_add_value(manoeuvres, "evc", COMBINE_LARGEST, result);
	attempts_add_value(manoeuvres, "ivc", COMBINE_LARGEST, result);
	result_add_value(result, "vc_repeatability", "Two best VC differ by", "L", vc.runner_up);
	if (vc.runner_up > fmin(REPEAT_M3, REPEAT_SHARE * vc.value))
		result_warn(result, "not_repeatable", "the two best VC differ by %.3f L",
			    vc.runner_up / LITRE);
	add_table(result, manoeuvres);
	plot_spirogram(result, best->trace, isnan(best->level_m3) ? 0 : best->level_m3);
}
