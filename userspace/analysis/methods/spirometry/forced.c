// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/forced.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/numeric/series.h"

/* Less flow than the standard's plateau is none. */
#define IDLE_M3_S (0.025 * LITRE)
#define IDLE_S	  0.5

/* Our choices. The volume may sag this far, by noise, before it counts as inspiration. */
#define SAG_M3 (0.005 * LITRE)

/* An inspiration of less than this share of the FVC is a return to quiet breathing. */
#define FULL_INSPIRATION_SHARE 0.8

/* It is under way at this share of its volume and its peak, and began no longer before than this. */
#define UNDER_WAY_SHARE 0.05
#define ONSET_S		0.05

/* Leaves out a wait at the start, over which a small offset would add up to a volume. */
static struct excursion without_wait(const struct lung_trace *trace, const struct excursion *whole)
{
	const double sign = whole->volume_m3 < 0 ? 1 : -1;
	const size_t idle = trace_samples(trace, IDLE_S);
	size_t from = whole->from;

	while (from + 2 * idle < whole->peak &&
	       sign * trace_mean_flow(trace, (double)(from + idle), (double)(from + 2 * idle)) <
		       IDLE_M3_S &&
	       sign * trace_mean_flow(trace, (double)from, (double)(from + idle)) < IDLE_M3_S)
		from += idle;
	return trace_part(trace, from, whole->to);
}

static double moved_at(const struct lung_trace *trace, const struct excursion *part, double index)
{
	return fabs(trace_expired(trace, (double)part->from, fmin(index, (double)part->to)));
}

static double index_at_share(const struct lung_trace *trace, const struct excursion *part,
			     double share)
{
	return trace_index_after(trace, *part, share * fabs(part->volume_m3));
}

static double flow_at_share(const struct lung_trace *trace, const struct excursion *part,
			    double share)
{
	return fabs(series_at(trace->peak_flow, trace->trial->count,
			      index_at_share(trace, part, share)));
}

/* Where the tangent at peak flow meets the starting volume. */
static double back_extrapolate(const struct lung_trace *trace, const struct excursion *out)
{
	const double peak = (double)out->peak;

	return peak - moved_at(trace, out, peak) / out->peak_m3_s * trace->trial->rate_hz;
}

static size_t find_hold_end(const struct lung_trace *trace, const struct excursion *out)
{
	size_t i = out->to;

	while (i + 1 < trace->trial->count && !isnan(trace->flow[i + 1]) &&
	       trace->volume[i + 1] - trace->volume[out->to] < SAG_M3)
		i++;
	return i;
}

/* NaN when the signal ends before that time with the subject still blowing. */
static double timed_volume(const struct forced *blow, double time_s)
{
	const struct trial *trial = blow->trace->trial;
	const double index = blow->zero + time_s * trial->rate_hz;
	const double last = (double)(trial->count - 1);

	if (index > last && blow->hold_end == trial->count - 1 &&
	    trace_mean_flow(blow->trace, last - IDLE_S * trial->rate_hz, last) > IDLE_M3_S)
		return NAN;
	return moved_at(blow->trace, &blow->out, index);
}

/* The mean of the times at which each part of the FVC left. */
static double mean_transit_s(const struct forced *blow)
{
	const double *volume = blow->trace->volume;
	double moment = 0;

	for (size_t i = blow->out.from; i < blow->out.to; i++)
		moment += ((double)i + 0.5 - blow->zero) * (volume[i + 1] - volume[i]);
	return moment / blow->out.volume_m3 / blow->trace->trial->rate_hz;
}

/* Going back from an index, where the flow was last below a level. NaN if it never was. */
static double last_below(const struct forced *blow, double from, double level)
{
	const double *flow = blow->trace->peak_flow;

	for (size_t i = isnan(from) ? 0 : (size_t)ceil(from); i > 0; i--)
		if (flow[i - 1] < level)
			return (double)i - (flow[i] - level) / (flow[i] - flow[i - 1]);
	return NAN;
}

static double rise_time_s(const struct forced *blow)
{
	const double high = last_below(blow, (double)blow->out.peak, 0.9 * blow->out.peak_m3_s);

	return (high - last_below(blow, high, 0.1 * blow->out.peak_m3_s)) /
	       blow->trace->trial->rate_hz;
}

/* How far the flow at half the FVC lies below the line from the peak to the end (Johns 2014). */
static double concavity(const struct forced *blow)
{
	const struct excursion *out = &blow->out;
	const double left = 1 + moved_at(blow->trace, out, (double)out->peak) / out->volume_m3;

	return left > 0.5 ? 1 - flow_at_share(blow->trace, out, 0.5) * 2 * left / out->peak_m3_s :
			    NAN;
}

static void measure_expiration(const struct forced *blow, struct result *own)
{
	const struct lung_trace *trace = blow->trace;
	const struct excursion *out = &blow->out;
	const double fvc = -out->volume_m3, fev1 = timed_volume(blow, 1);

	result_add_headline(own, "fvc", "FVC", "L", fvc);
	result_add_headline(own, "fev1", "FEV1", "L", fev1);
	result_add_headline(own, "pef", "PEF", "L/s", out->peak_m3_s);
	result_add_value(own, "fef25_75", "FEF25-75", "L/s",
			 trace_mean_flow(trace, index_at_share(trace, out, 0.25),
					 index_at_share(trace, out, 0.75)));
	result_add_value(own, "fef25", "FEF25", "L/s", flow_at_share(trace, out, 0.25));
	result_add_value(own, "fef50", "FEF50", "L/s", flow_at_share(trace, out, 0.5));
	result_add_value(own, "fef75", "FEF75", "L/s", flow_at_share(trace, out, 0.75));
	result_add_value(own, "fev0_5", "FEV0.5", "L", timed_volume(blow, 0.5));
	result_add_value(own, "fev0_75", "FEV0.75", "L", timed_volume(blow, 0.75));
	result_add_value(own, "fev0_75_fvc", "FEV0.75/FVC", "%", timed_volume(blow, 0.75) / fvc);
	result_add_value(own, "fev2", "FEV2", "L", timed_volume(blow, 2));
	result_add_value(own, "fev3", "FEV3", "L", timed_volume(blow, 3));
	result_add_value(own, "fev6", "FEV6", "L", timed_volume(blow, 6));
	result_add_value(own, "fet", "Expiratory time", "s",
			 (trace_index_after(trace, *out, fvc - SAG_M3) - blow->zero) /
				 trace->trial->rate_hz);
	result_add_value(own, "mtt", "Mean transit time", "s", mean_transit_s(blow));
	result_add_value(own, "bev", "Back-extrapolated volume", "L",
			 moved_at(trace, out, blow->zero));
	result_add_value(own, "time_zero", "Time zero", "s", trial_time(trace->trial, blow->zero));
	result_add_value(own, "rise_time", "Rise time", "s", rise_time_s(blow));
	result_add_value(own, "concavity", "Concavity of the loop", "%", concavity(blow));
	result_add_value(own, "empey_index", "FEV1/PEF, in mL per L/min", "",
			 fev1 / MILLILITRE / unit_from_si(out->peak_m3_s, "L/min"));
}

/*
 * An inspiration peaks late, so its second is counted from its start, not from a tangent. That is
 * sought backwards from where it is under way, so that no wobble before it counts. Its volume
 * first grows as the square of time: four times as much takes twice as long.
 */
static double first_second_in(const struct lung_trace *trace, const struct excursion *in)
{
	const size_t onset = trace_samples(trace, ONSET_S);
	size_t from = (size_t)index_at_share(trace, in, UNDER_WAY_SHARE);
	struct excursion body;
	double start;

	while (from > in->from && -trace->calm_flow[from] > UNDER_WAY_SHARE * in->peak_m3_s)
		from--;
	body = trace_part(trace, from > in->from + onset ? from - onset : in->from, in->to);
	start = 2 * trace_index_after(trace, body, SAG_M3) -
		trace_index_after(trace, body, 4 * SAG_M3);
	return moved_at(trace, &body, start + trace->trial->rate_hz);
}

static void measure_inspiration(const struct forced *blow, struct result *own)
{
	const struct excursion in = without_wait(blow->trace, blow->in);
	const double fif50 = flow_at_share(blow->trace, &in, 0.5);

	result_add_value(own, "fivc", "FIVC", "L", in.volume_m3);
	result_add_value(own, "fiv1", "FIV1", "L", first_second_in(blow->trace, &in));
	result_add_value(own, "pif", "PIF", "L/s", in.peak_m3_s);
	result_add_value(own, "fif50", "FIF50", "L/s", fif50);
	result_add_value(own, "fef50_fif50", "FEF50/FIF50", "",
			 flow_at_share(blow->trace, &blow->out, 0.5) / fif50);
}

struct attempt *forced_measure(struct result *result, const struct lung_trace *trace,
			       const struct excursion *out)
{
	struct forced blow = { trace, without_wait(trace, out), .hesitation_s = NAN };
	const struct excursion *next = out + 1;
	struct attempt *attempt;

	blow.zero = back_extrapolate(trace, &blow.out);
	blow.hold_end = find_hold_end(trace, &blow.out);
	if (out > trace->excursions) /* From when the lungs were all but full. */
		blow.hesitation_s =
			(blow.zero - index_at_share(trace, out - 1, 0.98)) / trace->trial->rate_hz;
	if (next < trace->excursions + trace->excursion_count && !next->is_broken &&
	    next->volume_m3 > -FULL_INSPIRATION_SHARE * out->volume_m3)
		blow.in = next;

	attempt = result_add_attempt(result, "blow", trial_time(trace->trial, blow.zero),
				     trial_time(trace->trial, (double)(blow.in ? next : out)->to));
	attempt->detail = xmemdup(&blow, 1, sizeof(blow));
	measure_expiration(&blow, attempt->own);
	if (blow.in)
		measure_inspiration(&blow, attempt->own);
	return attempt;
}
