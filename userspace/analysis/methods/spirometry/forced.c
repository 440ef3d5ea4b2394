// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/forced.h"

#include <math.h>

#include "core/base/units.h"
#include "core/numeric/series.h"

/* Less flow than the standard's plateau is none. */
#define IDLE_M3_S (0.025 * LITRE)
#define IDLE_S	  0.5

/* The volume may sag this far, by noise, before it counts as inspiration. */
#define SAG_M3 (0.005 * LITRE)

/* An inspiration of less than this share of the FVC is a return to quiet breathing. */
#define FULL_INSPIRATION_SHARE 0.8

/* Leaves out a wait before the swing, over which a small offset would add up to a volume. */
static struct swing without_wait(const struct spirogram *curve, const struct swing *swing)
{
	double sign = swing->expiring ? 1 : -1;
	size_t idle = spirogram_samples(curve, IDLE_S);
	struct swing trimmed = *swing;

	while (trimmed.start + 2 * idle < swing->peak &&
	       sign * spirogram_mean_flow(curve, (double)(trimmed.start + idle),
					  (double)(trimmed.start + 2 * idle)) <
		       IDLE_M3_S &&
	       sign * spirogram_mean_flow(curve, (double)trimmed.start,
					  (double)(trimmed.start + idle)) <
		       IDLE_M3_S)
		trimmed.start += idle;
	trimmed.volume_m3 = fabs(curve->volume[trimmed.end] - curve->volume[trimmed.start]);
	return trimmed;
}

static double moved_at(const struct spirogram *curve, const struct swing *swing, double index)
{
	return fabs(spirogram_volume(curve, fmin(index, (double)swing->end)) -
		    curve->volume[swing->start]);
}

/* Where the tangent at peak flow meets the starting volume. */
static double back_extrapolate(const struct spirogram *curve, const struct swing *swing)
{
	double peak = (double)swing->peak;

	return peak - moved_at(curve, swing, peak) / swing->peak_m3_s * curve->rate_hz;
}

static size_t find_hold_end(const struct spirogram *curve, const struct swing *out)
{
	size_t i = out->end;

	while (i + 1 < curve->count && !isnan(curve->flow[i + 1]) &&
	       curve->volume[out->end] - curve->volume[i + 1] < SAG_M3)
		i++;
	return i;
}

/* NaN when the signal ends before that time with the subject still blowing. */
static double timed_volume(const struct forced *blow, double time_s)
{
	const struct spirogram *curve = blow->curve;
	double index = blow->zero + time_s * curve->rate_hz, last = (double)(curve->count - 1);

	if (index > last && blow->hold_end == curve->count - 1 &&
	    spirogram_mean_flow(curve, last - IDLE_S * curve->rate_hz, last) > IDLE_M3_S)
		return NAN;
	return moved_at(curve, &blow->out, index);
}

static double flow_at_share(const struct spirogram *curve, const struct swing *swing, double share)
{
	return fabs(series_at(curve->flow, curve->count,
			      spirogram_reach(curve, swing, share * swing->volume_m3)));
}

/* The mean of the times at which each part of the FVC left. */
static double mean_transit_s(const struct forced *blow)
{
	const double *volume = blow->curve->volume;
	double moment = 0;

	for (size_t i = blow->out.start; i < blow->out.end; i++)
		moment += ((double)i + 0.5 - blow->zero) * (volume[i + 1] - volume[i]);
	return moment / blow->out.volume_m3 / blow->curve->rate_hz;
}

/* Going back from an index, where the flow was last below a level. NaN if it never was. */
static double last_below(const struct forced *blow, double from, double level)
{
	const double *flow = blow->curve->flow;

	for (size_t i = isnan(from) ? 0 : (size_t)ceil(from); i > 0; i--)
		if (flow[i - 1] < level)
			return (double)i - (flow[i] - level) / (flow[i] - flow[i - 1]);
	return NAN;
}

static double rise_time_s(const struct forced *blow)
{
	double high = last_below(blow, (double)blow->out.peak, 0.9 * blow->out.peak_m3_s);

	return (high - last_below(blow, high, 0.1 * blow->out.peak_m3_s)) / blow->curve->rate_hz;
}

static void measure_expiration(struct forced *blow)
{
	const struct spirogram *curve = blow->curve;
	const struct swing *out = &blow->out;
	double fvc = out->volume_m3, *value = blow->value;
	double middle =
		spirogram_reach(curve, out, 0.75 * fvc) - spirogram_reach(curve, out, 0.25 * fvc);

	value[FORCED_FVC] = fvc;
	value[FORCED_FEV05] = timed_volume(blow, 0.5);
	value[FORCED_FEV075] = timed_volume(blow, 0.75);
	value[FORCED_FEV1] = timed_volume(blow, 1);
	value[FORCED_FEV2] = timed_volume(blow, 2);
	value[FORCED_FEV3] = timed_volume(blow, 3);
	value[FORCED_FEV6] = timed_volume(blow, 6);
	value[FORCED_PEF] = out->peak_m3_s;
	value[FORCED_FEF25_75] = fvc / 2 / middle * curve->rate_hz;
	value[FORCED_FEF25] = flow_at_share(curve, out, 0.25);
	value[FORCED_FEF50] = flow_at_share(curve, out, 0.5);
	value[FORCED_FEF75] = flow_at_share(curve, out, 0.75);
	value[FORCED_FET] =
		(spirogram_reach(curve, out, fvc - SAG_M3) - blow->zero) / curve->rate_hz;
	value[FORCED_MTT] = mean_transit_s(blow);
	value[FORCED_BEV] = moved_at(curve, out, blow->zero);
	value[FORCED_TIME_ZERO] = trial_time(curve->trial, blow->zero);
	value[FORCED_RISE_TIME] = rise_time_s(blow);
}

static void measure_inspiration(struct forced *blow)
{
	const struct spirogram *curve = blow->curve;
	struct swing in = without_wait(curve, blow->in);

	/*
	 * An inspiration peaks late, so its second is counted from its start, not from a tangent.
	 * Its volume first grows as the square of time: four times as much takes twice as long.
	 */
	double start =
		2 * spirogram_reach(curve, &in, SAG_M3) - spirogram_reach(curve, &in, 4 * SAG_M3);

	blow->value[FORCED_FIVC] = in.volume_m3;
	blow->value[FORCED_FIV1] = moved_at(curve, &in, start + curve->rate_hz);
	blow->value[FORCED_PIF] = in.peak_m3_s;
	blow->value[FORCED_FIF50] = flow_at_share(curve, &in, 0.5);
}

/* From when the lungs were all but full. */
static double hesitation_s(const struct forced *blow, const struct swing *filling)
{
	return (blow->zero - spirogram_reach(blow->curve, filling, 0.98 * filling->volume_m3)) /
	       blow->curve->rate_hz;
}

void forced_measure(struct forced *blow, const struct spirogram *curve, const struct swing *swing)
{
	const struct swing *next = swing + 1;

	*blow = (struct forced){ .curve = curve, .out = without_wait(curve, swing) };
	for (size_t i = 0; i < FORCED_INDICES; i++)
		blow->value[i] = NAN;
	blow->zero = back_extrapolate(curve, &blow->out);
	blow->hold_end = find_hold_end(curve, &blow->out);
	blow->hesitation_s = swing > curve->swings ? hesitation_s(blow, swing - 1) : NAN;
	measure_expiration(blow);

	if (next < curve->swings + curve->swing_count && !next->broken &&
	    next->volume_m3 > FULL_INSPIRATION_SHARE * swing->volume_m3) {
		blow->in = next;
		measure_inspiration(blow);
	}
}
