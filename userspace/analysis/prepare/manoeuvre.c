// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/manoeuvre.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* All limits here are our choices. A pause is longer than a breath takes to turn. */
#define PAUSE_S	     0.2
#define CLEAR_ERRORS 3.0
#define LEAST_M3_S   (2 * MILLILITRE) /* 30 mL in the longest blow */

/* A smaller offset stays a suspicion: a missing BTPS correction would bear it out as well. */
#define SURE_M3_S (10 * MILLILITRE)

/* A deep breath is this share of the largest; what lies within the second share is its top. */
#define DEEP_SHARE 0.55
#define TOP_SHARE  0.05

/* The resting level drifts by itself by up to this share of a breath in each. */
#define NATURAL_DRIFT 0.05

#define DEAD_ZONE_HALF_WIDTH_S 0.04

/* Quiet breaths stay under this flow, or are rounder than this. A half sine has 1.6. */
#define QUIET_M3_S     (1.5 * LITRE)
#define ROUND_PEAKNESS 2.2
#define LEAST_BLAST_M3 (0.15 * LITRE)

#define LEAST_BREATHS 3
#define SLOWER	      1.15

/* A mean flow, and its standard error. */
struct pause {
	double m3_s, error_m3_s;
};

/* The last steady stretch before an expiration gets under way, as far back as it stays steady. */
static struct pause pause_before(const struct lung_trace *trace, const struct excursion *out)
{
	const struct excursion *in = out - 1;
	const size_t first = (size_t)trace_index_after(trace, *in, (1 - TOP_SHARE) * in->volume_m3);
	const size_t step = trace_samples(trace, PAUSE_S / 8) + 1;
	size_t end = (size_t)trace_index_after(trace, *out, -TOP_SHARE * out->volume_m3);
	size_t count = trace_samples(trace, PAUSE_S);
	const double *flow = trace->flow;

	while (end >= first + count + step && isnan(flow_at_rest(flow + end - count, count)))
		end -= step;
	if (end < first + count + step)
		return (struct pause){ NAN, NAN };
	end -= step; /* The first of the expiration may hide in the noise. */
	count -= count > step ? step : 0;
	while (end >= first + count + step && count < trace_samples(trace, FLOW_ZERO_S) &&
	       !isnan(flow_at_rest(flow + end - count - step, count + step)))
		count += step;
	return (struct pause){ stats_median(flow + end - count, count),
			       1.25 * stats_sd(flow + end - count, count) / sqrt((double)count) };
}

/* The mean flow from full lungs to full lungs, where a deep breath in follows the one out. */
static double closure_m3_s(const struct lung_trace *trace, const struct excursion *out)
{
	const struct excursion *in = out + 1;

	if (in == trace->excursions + trace->excursion_count || out->is_broken ||
	    in->volume_m3 < -DEEP_SHARE * out->volume_m3)
		return NAN;
	return trace_mean_flow(trace, (double)out->from, (double)in->to);
}

static bool bears_out(double witness_m3_s, double offset_m3_s)
{
	return fabs(witness_m3_s - offset_m3_s) < fabs(offset_m3_s) / 2;
}

/* What the drift of the resting level before an index shows, if it is beyond nature; else 0. */
static double drift_m3_s(const struct lung_trace *trace, size_t before)
{
	const struct resting rest = trace_resting(trace, 0, before);

	if (!(fabs(rest.drift_m3) * (double)(rest.to - rest.from) >
	      NATURAL_DRIFT * rest.tidal_m3 * ((double)rest.breaths - 1)))
		return 0;
	return -rest.drift_m3 * trace->trial->rate_hz;
}

void manoeuvre_zero(struct flow_zero *zero, const struct prepared *prepared)
{
	const struct lung_trace *trace = &prepared->trace;
	const double deep_m3 = DEEP_SHARE * trace_largest_m3(trace);
	double sum = 0, variance = 0, count = 0, suspected = 0;

	for (size_t i = 1; i < trace->excursion_count; i++) {
		const struct excursion *out = &trace->excursions[i];
		double closure, drift;
		struct pause pause;

		if (out->volume_m3 > -deep_m3)
			continue;
		pause = pause_before(trace, out);
		closure = closure_m3_s(trace, out);
		drift = drift_m3_s(trace, out[-1].from);
		if (isnan(pause.m3_s)) {
			if (drift != 0 && (isnan(closure) || bears_out(closure, drift)))
				suspected = drift;
		} else if (fabs(pause.m3_s) < fmax(CLEAR_ERRORS * pause.error_m3_s, LEAST_M3_S)) {
			continue;
		} else if (bears_out(closure, pause.m3_s) || bears_out(drift, pause.m3_s)) {
			sum += pause.m3_s;
			variance += pow(pause.error_m3_s, 2);
			count++;
		} else if (isnan(closure)) {
			suspected = pause.m3_s;
		}
	}
	if (!(fabs(sum / count) > SURE_M3_S)) {
		zero->suspected_m3_s = count > 0 ? sum / count : suspected;
		return;
	}
	zero->drift.first_m3_s = zero->drift.last_m3_s = sum / count;
	zero->error_m3_s = sqrt(variance) / count;
	zero->is_known = true;
}

/* The mean decides, so that noise neither lifts an offset out of the zone nor thins a tail. */
int manoeuvre_dead_zone(struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const double zone_m3_s = settings_number(&trial->settings, "dead_zone_mL_s");
	const double *flow = trial_signal(trial, "flow");
	double *kept;

	if (!flow || !(zone_m3_s > 0))
		return 0;
	kept = series_smooth(flow, trial->count,
			     (size_t)ceil(DEAD_ZONE_HALF_WIDTH_S * trial->rate_hz));
	for (size_t i = 0; i < trial->count; i++)
		kept[i] = fabs(kept[i]) < zone_m3_s ? 0 : flow[i];
	prepared_put(prepared, "flow", kept);
	return 0;
}

struct extremes manoeuvre_extremes(const struct lung_trace *trace, bool expiring)
{
	const double sign = expiring ? -1 : 1;
	struct extremes most = { 0 };

	for (size_t i = 0; i < trace->excursion_count; i++)
		most.volume_m3 = fmax(most.volume_m3, sign * trace->excursions[i].volume_m3);
	for (size_t i = 0; i < trace->excursion_count; i++) {
		const struct excursion *part = &trace->excursions[i];

		if (sign * part->volume_m3 >= FAIR_VOLUME_SHARE * most.volume_m3 &&
		    (!most.fastest || part->peak_m3_s > most.fastest->peak_m3_s))
			most.fastest = part;
	}
	return most;
}

/* Over the middle 96 % of the volume. */
static double mean_speed(const struct lung_trace *trace, const struct excursion *part)
{
	const double size = fabs(part->volume_m3);

	return fabs(trace_mean_flow(trace, trace_index_after(trace, *part, 0.02 * size),
				    trace_index_after(trace, *part, 0.98 * size)));
}

static bool is_sharp(const struct lung_trace *trace, const struct excursion *part)
{
	return part->peak_m3_s > ROUND_PEAKNESS * mean_speed(trace, part);
}

bool manoeuvre_is_blast(const struct lung_trace *trace, const struct excursion *part)
{
	return part->peak_m3_s >= QUIET_M3_S && is_sharp(trace, part);
}

/* Whether the forced breath goes the way of the first. */
static bool is_forced(const struct lung_trace *trace, struct extremes own, struct extremes other)
{
	if (!own.fastest || own.volume_m3 < LEAST_BLAST_M3)
		return false;
	if (!other.fastest)
		return true;
	if (own.fastest->peak_m3_s < fmax(other.fastest->peak_m3_s, QUIET_M3_S))
		return false;
	return other.volume_m3 < FAIR_VOLUME_SHARE * own.volume_m3 ||
	       (is_sharp(trace, own.fastest) && !is_sharp(trace, other.fastest));
}

enum flow_sign sign_by_blast(const struct prepared *prepared, const char **why)
{
	const struct lung_trace *trace = &prepared->trace;
	const struct extremes in = manoeuvre_extremes(trace, false);
	const struct extremes out = manoeuvre_extremes(trace, true);

	*why = "the forced breath goes inwards";
	if (is_forced(trace, in, out))
		return SIGN_WRONG;
	return is_forced(trace, out, in) ? SIGN_RIGHT : SIGN_UNKNOWN;
}

/* How many times as fast the quiet breaths go in as out. */
static double speed_ratio(const struct lung_trace *trace, const struct resting *rest)
{
	double sum = 0, count = 0;

	for (const struct excursion *in = trace->excursions; in->from < rest->to; in++) {
		if (in->from >= rest->from && in->volume_m3 > 0) {
			sum += log(mean_speed(trace, in) / mean_speed(trace, in + 1));
			count++;
		}
	}
	return exp(sum / count);
}

enum flow_sign sign_by_reserves(const struct prepared *prepared, const char **why)
{
	const struct lung_trace *trace = &prepared->trace;
	const struct excursion *deepest = trace->excursions;
	double ratio, middle;
	struct resting rest;

	if (!trace->excursion_count)
		return SIGN_UNKNOWN;
	for (size_t i = 0; i < trace->excursion_count; i++)
		if (fabs(trace->excursions[i].volume_m3) > fabs(deepest->volume_m3))
			deepest = &trace->excursions[i];
	rest = trace_resting(trace, 0, deepest->from);
	if (rest.breaths < LEAST_BREATHS)
		return SIGN_UNKNOWN;
	ratio = speed_ratio(trace, &rest);
	middle = trace_above_rest(trace, &rest, deepest->from) + deepest->volume_m3 / 2;
	*why = "the quiet breaths go out faster than in, and lie nearer to full lungs than to empty";
	if (ratio < 1 / SLOWER && middle < rest.tidal_m3 / 2)
		return SIGN_WRONG;
	return ratio > SLOWER && middle > rest.tidal_m3 / 2 ? SIGN_RIGHT : SIGN_UNKNOWN;
}
