// SPDX-License-Identifier: GPL-3.0-or-later
/* P0.1: the fall in mouth pressure in the first 100 ms of an occluded inspiration (Whitelaw 1975). */
#include <math.h>

#include "analysis/methods/mechanics/session.h"
#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/flow-zero.h"

#define INTERVAL_S 0.1

/* The rest are our choices. */
#define FITTED_S       0.115 /* from the onset */
#define SHORTEST_S     0.085
#define FOOT_SHARE     0.15
#define CURVED_ERRORS  3.0
#define LEAST_FALL_PA  25.0
#define LEAST_SAMPLES  4
#define ENOUGH_EFFORTS 4

static const struct attempt_fault gap = { "gap", ATTEMPT_REJECTED };
static const struct attempt_fault leak = { "leak", ATTEMPT_REJECTED, NULL,
					   "Check the occluder's seal" };
static const struct attempt_fault unclear = { "unclear_onset", ATTEMPT_REJECTED, NULL,
					      "Breathe on normally, and ignore the valve" };
static const struct attempt_fault brief = { "short_occlusion", ATTEMPT_REJECTED, NULL,
					    "Keep the occluder shut for longer" };

/* Pressure against the time from a sample: a + b t + c t^2. */
struct limb {
	size_t from;
	double a, b, c;
	double onset_s;
};

static double limb_at(const struct limb *limb, double time_s)
{
	return limb->a + (limb->b + limb->c * time_s) * time_s;
}

/* The onset is where the curve, followed back, meets zero, or else where it comes nearest. */
static bool fit_limb(struct limb *limb, const double *pressure, size_t to, double rate_hz)
{
	size_t count = to - limb->from + 1;
	autofree double *time_s = xcalloc(count, sizeof(*time_s));
	autofree double *design = xcalloc(3 * count, sizeof(*design));
	double discriminant;
	struct line line;
	struct fit fit;

	for (size_t i = 0; i < count; i++) {
		time_s[i] = (double)i / rate_hz;
		design[3 * i] = 1;
		design[3 * i + 1] = time_s[i];
		design[3 * i + 2] = time_s[i] * time_s[i];
	}
	line = stats_line(time_s, pressure + limb->from, count);
	*limb = (struct limb){ limb->from, line.intercept, line.slope };
	if (fit_linear(design, pressure + limb->from, count, 3, &fit) &&
	    fabs(fit.parameters[2]) > CURVED_ERRORS * sqrt(fit.covariance[2][2]))
		*limb = (struct limb){ limb->from, fit.parameters[0], fit.parameters[1],
				       fit.parameters[2] };
	discriminant = limb->b * limb->b - 4 * limb->a * limb->c;
	limb->onset_s = discriminant < 0 ? -limb->b / (2 * limb->c) :
					   2 * limb->a / (sqrt(discriminant) - limb->b);
	return line.slope < 0 && fabs(limb->onset_s) < INTERVAL_S;
}

/* The first sample of the fall that is clear of the noise, and of the flow before the occluder shut. */
static size_t find_foot(const struct record *record, const struct occlusion *occlusion,
			size_t lowest)
{
	const double *pressure = record->occlusions.pressure;
	size_t span = trace_samples(record->trace, INTERVAL_S), at = occlusion->from;
	size_t before = at > 3 * span ? at - 3 * span : 0;
	double noise = fmax(flow_noise(pressure + before, lowest - before + 1), 0), level;

	while (at < lowest && pressure[at] > -fmax(LEAST_FALL_PA, 4 * noise))
		at++;
	level = fmin(-2 * noise, FOOT_SHARE * pressure[at + span < lowest ? at + span : lowest]);
	while (at < lowest && pressure[at] > level)
		at++;
	while (at > before && pressure[at - 1] < level &&
	       fabs(record->trace->flow[at - 1]) < 30 * MILLILITRE)
		at--;
	return at;
}

/* NaN, with the cause, when the effort gives none. */
static double measure(struct limb *limb, const struct record *record,
		      const struct occlusion *occlusion, const struct attempt_fault **fault,
		      const char **cause)
{
	const struct lung_trace *trace = record->trace;
	const double *pressure = record->occlusions.pressure;
	double rate_hz = trace->trial->rate_hz;
	size_t last = occlusion->to + trace_samples(trace, 0.02), lowest;

	last = last < trace->trial->count ? last : trace->trial->count - 1;
	lowest = occlusion->from +
		 series_argmin(pressure + occlusion->from, last - occlusion->from + 1);
	*limb = (struct limb){ find_foot(record, occlusion, lowest) };
	*fault = &unclear;
	*cause = "its pressure does not fall steadily from zero";
	if (occlusion->has_gap || occlusion_leaks(occlusion)) {
		*fault = occlusion->has_gap ? &gap : &leak;
		*cause = occlusion->has_gap ? "samples are missing" : "the occluder leaks";
		return NAN;
	}
	for (int pass = 0; pass < 3; pass++) {
		size_t to = limb->from + trace_samples(trace, FITTED_S + limb->onset_s);

		to = to < lowest ? to : lowest;
		if (to + 1 >= limb->from + LEAST_SAMPLES && !fit_limb(limb, pressure, to, rate_hz))
			return NAN;
	}
	if (limb->b < 0 && limb_at(limb, limb->onset_s + INTERVAL_S) > -LEAST_FALL_PA)
		return NAN;
	if ((double)(lowest - limb->from + 1) / rate_hz - limb->onset_s >= SHORTEST_S &&
	    limb->b < 0)
		return -limb_at(limb, limb->onset_s + INTERVAL_S);
	*fault = &brief;
	*cause = "the airway opened before 100 ms of effort, or there are too few samples in them";
	return NAN;
}

static void plot_effort(struct plot *plot, const struct record *record, const struct limb *limb)
{
	const struct lung_trace *trace = record->trace;
	size_t span = trace_samples(trace, INTERVAL_S), count = 3 * span;
	size_t from = limb->from > span ? limb->from - span : 0;

	if (from + count > trace->trial->count)
		count = trace->trial->count - from;
	plot_add_samples(plot, "", CURVE_FAINT,
			 -(double)(limb->from - from) / trace->trial->rate_hz - limb->onset_s,
			 1 / trace->trial->rate_hz, record->occlusions.pressure + from, count);
}

void drive_find(const struct record *record)
{
	const struct trial *trial = record->trace->trial;
	struct plot *plot = NULL;

	for (size_t i = 0; i < record->occlusions.count; i++) {
		const struct occlusion *occlusion = &record->occlusions.list[i];
		const struct attempt_fault *fault;
		struct attempt *attempt;
		const char *cause;
		struct limb limb;
		double p01;

		if (record->taken[i] || occlusion->lowest_pa >= -LEAST_FALL_PA)
			continue;
		p01 = measure(&limb, record, occlusion, &fault, &cause);
		attempt = result_add_attempt(record->result, "occlusion",
					     trial_time(trial, (double)limb.from) +
						     (isnan(p01) ? 0 : limb.onset_s),
					     trial_time(trial, (double)occlusion->to));
		if (isnan(p01)) {
			attempt_add_reason(attempt, fault, "it gives no P0.1: %s", cause);
			continue;
		}
		result_add_headline(attempt->own, "p01", "P0.1", "kPa", p01);
		if (!plot)
			plot = result_add_plot(record->result, "occlusions",
					       "Occluded inspirations",
					       AXIS("Time from the onset", "ms"),
					       AXIS("Mouth pressure", "kPa"));
		plot_effort(plot, record, &limb);
	}
	if (plot)
		plot_add_vertical(plot, "100 ms", INTERVAL_S);
}

bool drive_report(const struct attempts *attempts, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "start", "At", "s" },
		{ "p01", "P0.1", "kPa" },
		{ 0 },
	};
	const struct combined mean = attempts_combine(attempts, "p01", COMBINE_MEAN);
	const double half = stats_t95((double)mean.count - 1) * mean.error;
	struct table *table;

	if (!mean.count)
		return false;
	value_set_interval(attempts_add_value(attempts, "p01", COMBINE_MEAN, result),
			   mean.value - half, mean.value + half);
	table = result_add_table(result, "occlusions", "Occlusions", columns);
	for (size_t i = 0; i < attempts->count; i++) {
		if (!attempt_counts(attempts, attempts->list[i], "p01"))
			continue;
		attempt_add_row(table, attempts->list[i]);
		table_set(table, "start", attempts->list[i]->from_s);
	}
	if (mean.count < ENOUGH_EFFORTS)
		result_warn(
			result, "few_trials",
			"P0.1 varies from breath to breath: take four occlusions or more, not %zu",
			mean.count);
	return true;
}
