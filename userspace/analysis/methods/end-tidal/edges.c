// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/end-tidal/edges.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"

/* Far below a sample's period, and above the rounding of a stored time. */
#define SAME_INSTANT_S 1e-5

#define LATE_S 0.05

struct decision {
	double time_s, edge_s; /* The edge is NaN if the valve never followed. */
	bool opens;
};

/* Pairs each of the daemon's decisions with the driver's next edge of that direction. */
static struct decision *read_decisions(const struct trial *trial, size_t *count,
				       struct result *result)
{
	struct decision *decisions = NULL;
	size_t answered = 0;

	for (const struct event *event = trial->events; event < trial->events + trial->event_count;
	     event++) {
		if (text_equal(event->type, "decision") && text_equal(event->text, "shutter"))
			*array_append(decisions, *count) =
				(struct decision){ event->time_s, NAN, event->value > 0 };
	}
	for (const struct event *edge = NULL; (edge = trial_next_event(trial, edge, "shutter"));) {
		size_t next = answered;

		while (next < *count && decisions[next].opens != (edge->value > 0))
			next++;
		if (next < *count && decisions[next].time_s <= edge->time_s) {
			decisions[next].edge_s = edge->time_s;
			answered = next + 1;
		} else if (edge->time_s < trial_time(trial, (double)trial->count - 1) - LATE_S) {
			result_warn(result, "shutter_undecided",
				    "the shutter moved without a decision (%s)", edge->text);
		}
	}
	return decisions;
}

static void report_delays(struct result *result, const struct decision *decisions, size_t count)
{
	autofree double *delays_s = xcalloc(count, sizeof(*delays_s));
	size_t unanswered = 0, late = 0;

	for (size_t i = 0; i < count; i++) {
		delays_s[i] = decisions[i].edge_s - decisions[i].time_s;
		unanswered += isnan(delays_s[i]) &&
			      i + 1 < count; /* The last may outlast the recording. */
		late += !decisions[i].opens && delays_s[i] > LATE_S;
	}
	result_add_value(result, "edge_delay", "Sample to edge, median", "ms",
			 stats_median(delays_s, count));
	result_add_value(result, "edge_delay_p99", "Sample to edge, 99th percentile", "ms",
			 stats_quantile(delays_s, count, 0.99));
	result_add_value(result, "edge_delay_max", "Sample to edge, longest", "ms",
			 stats_quantile(delays_s, count, 1));
	if (unanswered)
		result_warn(result, "shutter_stuck",
			    "the driver reported no edge for %zu decisions", unanswered);
	if (late)
		result_warn(
			result, "shutter_late",
			"the shutter closed over %.0f ms late %zu times, and may have let in room air",
			LATE_S * 1e3, late);
}

void edges_report(struct result *result, const struct trial *trial, const struct replay *replay)
{
	struct table *table = result_table(result, "shutter");
	size_t count = 0, next = 0, same = 0,
	       replayed = 2 * replay->opening_count - replay->ends_open;
	autofree struct decision *decisions = read_decisions(trial, &count, result);

	if (!count)
		return;
	table_add_column(table, (struct column_spec){ "open_edge", "Opened", "s" });
	table_add_column(table, (struct column_spec){ "close_edge", "Closed", "s" });
	for (size_t i = 0; i < replayed; i++) {
		const struct opening *opening = &replay->openings[i / 2];
		double time_s = trial_time(trial, (double)(i % 2 ? opening->close : opening->open));

		while (next < count && decisions[next].time_s < time_s - SAME_INSTANT_S)
			next++;
		if (next == count || decisions[next].time_s > time_s + SAME_INSTANT_S ||
		    decisions[next].opens == i % 2)
			continue;
		table_cell(table, i / 2, i % 2 ? "close_edge" : "open_edge")->number =
			decisions[next++].edge_s;
		same++;
	}
	report_delays(result, decisions, count);

	/* The end of the test closes an open shutter, which is no decision of the rule's. */
	count -= replay->ends_open && !decisions[count - 1].opens;
	if (same == count && same == replayed) {
		result_add_finding(result, "live_decisions", "Live decisions", "identical");
		return;
	}
	result_add_finding(result, "live_decisions", "Live decisions", "different");
	result_warn(
		result, "decisions_differ",
		"only %zu of the %zu live decisions are among these %zu: with other settings or another calibration, this is not what was sampled",
		same, count, replayed);
}
