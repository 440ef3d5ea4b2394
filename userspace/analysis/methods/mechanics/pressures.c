// SPDX-License-Identifier: GPL-3.0-or-later
/* Maximal pressures at the mouth: the highest mean over one second (ATS/ERS 2002, ERS 2019). */
#include <math.h>

#include "analysis/methods/mechanics/session.h"
#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* The standards' */
#define SUSTAINED_S    1.0
#define ENOUGH_EFFORTS 3
#define MOST_SPREAD    0.1

/* The rest are our choices. */
#define SHORTEST_S	 0.6
#define LEAST_MAXIMAL_PA (2 * KILOPASCAL) /* Weaker efforts count only with test=pressures. */
#define LEAST_EFFORT_PA	 (0.2 * KILOPASCAL)
#define STEADY_SHARE	 0.7 /* The second's mean over the peak. */

/* A mouthpiece for this test has a hole of about 2 mm, which passes less than this. */
#define MOST_LEAK_M3_S (0.5 * LITRE)

/* With the glottis shut, the cheeks make a pressure that the chest does not share. */
#define CHEST_SHARE 0.4

static const struct direction {
	const char *key, *label, *title;
	double sign;
} directions[] = {
	{ "mip", "MIP", "Maximal inspiratory efforts", -1 },
	{ "mep", "MEP", "Maximal expiratory efforts", 1 },
};

static const struct attempt_fault gap = { "gap", ATTEMPT_REJECTED };
static const struct attempt_fault brief = { "submaximal_effort", ATTEMPT_REJECTED, NULL,
					    "Keep it up for two seconds" };
static const struct attempt_fault unsteady = { "submaximal_effort", ATTEMPT_ACCEPTABLE, NULL,
					       "Keep it up evenly" };
static const struct attempt_fault cheeks = { "closed_glottis", ATTEMPT_REJECTED, NULL,
					     "Use the chest, and not the cheeks" };
static const struct attempt_fault leak = { "leak", ATTEMPT_ACCEPTABLE, NULL,
					   "Press the lips against the mouthpiece" };

static double best_second(const double *pressure, size_t count, size_t length, double sign)
{
	double sum = 0, best = -INFINITY;

	for (size_t i = 0; i < count; i++) {
		sum += sign * (pressure[i] - (i >= length ? pressure[i - length] : 0));
		if (i + 1 >= length && sum > best)
			best = sum;
	}
	return best / (double)length;
}

static bool chest_follows(const struct record *record, const struct occlusion *occlusion)
{
	size_t count = occlusion->to - occlusion->from + 1;

	return !record->oesophageal || stats_line(record->occlusions.pressure + occlusion->from,
						  record->oesophageal + occlusion->from, count)
						       .slope > CHEST_SHARE;
}

static void measure(const struct record *record, const struct occlusion *occlusion,
		    const struct direction *direction)
{
	const struct trial *trial = record->trace->trial;
	const size_t count = occlusion->to - occlusion->from + 1;
	const size_t second = trace_samples(record->trace, SUSTAINED_S);
	const double peak_pa = occlusion_peak_pa(occlusion);
	struct attempt *effort = result_add_attempt(record->result, "effort",
						    trial_time(trial, (double)occlusion->from),
						    trial_time(trial, (double)occlusion->to));
	double sustained_pa = NAN;

	if (occlusion->has_gap)
		attempt_add_reason(effort, &gap, "samples are missing");
	else if (count < second)
		attempt_add_reason(effort, &brief, "submaximal effort: it lasts under a second");
	else
		sustained_pa = best_second(record->occlusions.pressure + occlusion->from, count,
					   second, direction->sign);
	if (isfinite(sustained_pa) && !chest_follows(record, occlusion))
		attempt_add_reason(effort, &cheeks,
				   "it was made by the cheeks, with the glottis closed");
	if (occlusion->leak_m3_s > MOST_LEAK_M3_S)
		attempt_add_reason(effort, &leak, "leak: %.1f L/s escapes",
				   occlusion->leak_m3_s / LITRE);
	if (sustained_pa < STEADY_SHARE * peak_pa)
		attempt_add_reason(
			effort, &unsteady,
			"submaximal effort: only %.0f %% of its peak is held for a second",
			sustained_pa / peak_pa / PERCENT);
	result_add_headline(effort->own, direction->key, direction->label, "kPa", sustained_pa);
	result_add_value(effort->own, "peak", "Peak", "kPa", peak_pa);
}

void maximal_efforts_find(const struct record *record)
{
	const struct trial *trial = record->trace->trial;
	const bool is_declared = settings_is(&trial->settings, "test", "pressures");
	struct plot *plots[ARRAY_SIZE(directions)] = { 0 };

	for (size_t i = 0; i < record->occlusions.count; i++) {
		const struct occlusion *occlusion = &record->occlusions.list[i];
		const bool is_out = occlusion->lowest_pa + occlusion->highest_pa > 0;

		if (record->taken[i] ||
		    occlusion_peak_pa(occlusion) <
			    (is_declared ? LEAST_EFFORT_PA : LEAST_MAXIMAL_PA) ||
		    occlusion_duration_s(occlusion, record->trace) < SHORTEST_S)
			continue;
		record->taken[i] = true;
		measure(record, occlusion, &directions[is_out]);
		if (!plots[is_out])
			plots[is_out] = result_add_plot(record->result, directions[is_out].key,
							directions[is_out].title, AXIS("Time", "s"),
							AXIS("Mouth pressure", "kPa"));
		plot_add_samples(plots[is_out], "", CURVE_LINE, 0, 1 / trial->rate_hz,
				 record->occlusions.pressure + occlusion->from,
				 occlusion->to - occlusion->from + 1);
	}
}

static void add_row(const struct attempt *effort, const struct direction *direction,
		    struct result *result)
{
	static const struct column_spec columns[] = {
		{ "kind", "Effort" },
		{ "start", "At", "s" },
		{ "sustained", "Over 1 s", "kPa" },
		{ "peak", "Peak", "kPa" },
		{ 0 },
	};
	struct table *table = result_table(result, "efforts");

	if (!table)
		table = result_add_table(result, "efforts", "Maximal efforts", columns);
	attempt_add_row(table, effort);
	table_set_text(table, "kind", direction->label);
	table_set(table, "start", effort->from_s);
	table_set(table, "sustained", attempt_value(effort, direction->key));
}

static bool add_best(const struct attempts *all, const struct direction *direction,
		     struct result *result)
{
	const struct combined best = attempts_combine(all, direction->key, COMBINE_LARGEST);
	size_t near = 0;

	for (size_t i = 0; i < all->count; i++) {
		if (result_value(all->list[i]->own, direction->key))
			add_row(all->list[i], direction, result);
		near += attempt_counts(all, all->list[i], direction->key) &&
			attempt_value(all->list[i], direction->key) >=
				(1 - MOST_SPREAD) * best.value;
	}
	if (best.verdict == ATTEMPT_REJECTED)
		return false;
	reference_attach(result, attempts_add_value(all, direction->key, COMBINE_LARGEST, result),
			 all->settings, "evans2009", direction->label);
	if (best.count < ENOUGH_EFFORTS)
		result_warn(result, "few_trials", "%s needs three efforts, not %zu",
			    direction->label, best.count);
	if (near < best.count && near < ENOUGH_EFFORTS)
		result_warn(
			result, "submaximal_effort",
			"submaximal effort: the best efforts for %s differ by more than 10 %%, so the true value may be higher",
			direction->label);
	return true;
}

bool maximal_pressures_report(const struct attempts *attempts, struct result *result)
{
	const bool found = add_best(attempts, &directions[0], result);

	return add_best(attempts, &directions[1], result) || found;
}
