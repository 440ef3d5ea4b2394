// SPDX-License-Identifier: GPL-3.0-or-later
/* Maximal pressures at the mouth: the highest mean over one second (ATS/ERS 2002, ERS 2019). */
#include <math.h>

#include "analysis/methods/mechanics/session.h"
#include "core/base/memory.h"
#include "core/numeric/statistics.h"

#define SUSTAINED_S	 1.0
#define SHORTEST_S	 0.6
#define LEAST_MAXIMAL_PA (2 * KILOPASCAL) /* Weaker efforts count only with test=pressures. */
#define LEAST_EFFORT_PA	 (0.2 * KILOPASCAL)
#define ENOUGH_EFFORTS	 3
#define MOST_SPREAD	 0.1
#define STEADY_SHARE	 0.7 /* The second's mean over the peak. */

/* A mouthpiece for this test has a hole of about 2 mm, which passes less than this. */
#define MOST_LEAK_M3_S (0.5 * LITRE)

/* With the glottis shut, the cheeks make a pressure that the chest does not share. */
#define CHEST_SHARE 0.4

struct effort {
	double sustained_pa, peak_pa;
};

struct direction {
	const char *key, *label, *title;
	double sign;
};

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

/* The sustained pressure is NaN, after a warning, if the effort cannot count. */
static struct effort measure(const struct record *record, const struct occlusion *occlusion,
			     const struct direction *direction, struct result *result)
{
	const struct lung_trace *trace = &record->trace;
	size_t count = occlusion->to - occlusion->from + 1;
	size_t second = trace_samples(trace, SUSTAINED_S);
	double start_s = trial_time(trace->trial, (double)occlusion->from);
	struct effort effort = { NAN, occlusion_peak_pa(occlusion) };

	if (occlusion->has_gap)
		result_warn(result, "gap", "the effort at %.1f s has missing samples", start_s);
	else if (count < second)
		result_warn(result, "submaximal_effort",
			    "submaximal effort at %.1f s: it lasts under a second", start_s);
	else if (!chest_follows(record, occlusion))
		result_warn(result, "closed_glottis",
			    "the effort at %.1f s was made by the cheeks, with the glottis closed",
			    start_s);
	else
		effort.sustained_pa = best_second(record->occlusions.pressure + occlusion->from,
						  count, second, direction->sign);
	if (occlusion->leak_m3_s > MOST_LEAK_M3_S)
		result_warn(result, "leak", "leak: %.1f L/s escapes in the effort at %.1f s",
			    occlusion->leak_m3_s / LITRE, start_s);
	if (effort.sustained_pa < STEADY_SHARE * effort.peak_pa)
		result_warn(
			result, "submaximal_effort",
			"submaximal effort at %.1f s: only %.0f %% of its peak is held for a second",
			start_s, effort.sustained_pa / effort.peak_pa / PERCENT);
	return effort;
}

static void show(const struct record *record, const struct occlusion *occlusion,
		 const struct direction *direction, struct effort effort, struct plot **plot,
		 struct result *result)
{
	static const struct column_spec columns[] = {
		{ "kind", "Effort" },
		{ "start", "At", "s" },
		{ "sustained", "Over 1 s", "kPa" },
		{ "peak", "Peak", "kPa" },
		{ 0 },
	};
	const struct trial *trial = record->trace.trial;
	struct table *table = result_table(result, "efforts");

	if (!table)
		table = result_add_table(result, "efforts", "Maximal efforts", columns);
	table_add_row(table);
	table_set_text(table, "kind", direction->label);
	table_set(table, "start", trial_time(trial, (double)occlusion->from));
	table_set(table, "sustained", effort.sustained_pa);
	table_set(table, "peak", effort.peak_pa);
	if (!*plot)
		*plot = result_add_plot(result, direction->key, direction->title, AXIS("Time", "s"),
					AXIS("Mouth pressure", "kPa"));
	plot_add_samples(*plot, "", CURVE_LINE, 0, 1 / trial->rate_hz,
			 record->occlusions.pressure + occlusion->from,
			 occlusion->to - occlusion->from + 1);
}

static void add_best(const double *sustained, size_t count, const struct direction *direction,
		     struct result *result)
{
	double best = stats_quantile(sustained, count, 1);
	size_t near = 0;

	result_add_headline(result, direction->key, direction->label, "kPa", best);
	for (size_t i = 0; i < count; i++)
		near += sustained[i] >= (1 - MOST_SPREAD) * best;
	if (count < ENOUGH_EFFORTS)
		result_warn(result, "few_trials", "%s needs three efforts, not %zu",
			    direction->label, count);
	if (near < count && near < ENOUGH_EFFORTS)
		result_warn(
			result, "submaximal_effort",
			"submaximal effort: the best efforts for %s differ by more than 10 %%, so the true value may be higher",
			direction->label);
}

static bool add_direction(const struct session *session, const struct direction *direction)
{
	autofree double *sustained = NULL;
	struct plot *plot = NULL;
	size_t count = 0;

	for (const struct record *record = session->records;
	     record < session->records + session->count; record++) {
		bool declared = settings_is(&record->trace.trial->settings, "test", "pressures");
		double least_pa = declared ? LEAST_EFFORT_PA : LEAST_MAXIMAL_PA;

		for (size_t i = 0; i < record->occlusions.count; i++) {
			const struct occlusion *occlusion = &record->occlusions.list[i];
			struct effort effort;

			if (record->taken[i] || occlusion_peak_pa(occlusion) < least_pa ||
			    occlusion_duration_s(occlusion, &record->trace) < SHORTEST_S ||
			    direction->sign * (occlusion->lowest_pa + occlusion->highest_pa) < 0)
				continue;
			record->taken[i] = true;
			effort = measure(record, occlusion, direction, session->result);
			show(record, occlusion, direction, effort, &plot, session->result);
			if (!isnan(effort.sustained_pa))
				*array_append(sustained, count) = effort.sustained_pa;
		}
	}
	if (count)
		add_best(sustained, count, direction, session->result);
	return count > 0;
}

bool maximal_pressures_report(const struct session *session)
{
	static const struct direction in = { "mip", "MIP", "Maximal inspiratory efforts", -1 };
	static const struct direction out = { "mep", "MEP", "Maximal expiratory efforts", 1 };
	bool found = add_direction(session, &in);

	return add_direction(session, &out) || found;
}
