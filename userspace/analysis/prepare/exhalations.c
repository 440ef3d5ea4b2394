// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/exhalations.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* All limits here are our choices. A steady flow's quartiles lie within this share of its median. */
#define STEADY_SPREAD 0.25 /* A half sine has 0.77. */

/* An exhalation goes on while it has this share of the flow at its middle. */
#define GOING_SHARE 0.25

/* Less changes no result by 1 %, and more is the slowest of the flows that are asked for. */
#define NOTABLE_OFFSET_M3_S (2 * MILLILITRE)
#define MOST_OFFSET_M3_S    (25 * MILLILITRE)

/* On each side: it evens out the heartbeat. */
#define HOLD_SMOOTHING_S 0.4

size_t exhalation_samples(const struct exhalation *breath, double duration_s)
{
	const size_t count = trace_samples(breath->trace, duration_s);

	return count ? count : 1;
}

/* A first burst may be ten times the flow that follows, which would then pass for a pause. */
static struct excursion going(const struct lung_trace *trace, struct excursion whole)
{
	const struct excursion part = trace_flowing(trace, whole);
	const double middle = trace->calm_flow[(
		size_t)trace_index_after(trace, whole, fabs(whole.volume_m3) / 2)];
	size_t to = part.to;

	while (to < whole.to && !(trace->calm_flow[to + 1] / middle < GOING_SHARE))
		to++;
	return trace_part(trace, part.from, to);
}

/* Whichever way it goes. A file may leave the hold out, and say how long it was. */
static struct exhalation describe(const struct lung_trace *trace, size_t index)
{
	const double held_s = settings_number(&trace->trial->settings, "held_s");
	struct exhalation breath = { trace, index, going(trace, trace->excursions[index]) };
	const double *flow = trace->calm_flow + breath.out.from;
	const size_t length = breath.out.to - breath.out.from + 1;

	if (index)
		breath.in = trace_flowing(trace, trace->excursions[index - 1]);
	breath.hold_s = !index && !isnan(held_s) ?
				held_s :
				(double)(breath.out.from - breath.in.to) / trace->trial->rate_hz;
	breath.duration_s = (double)(length - 1) / trace->trial->rate_hz;
	breath.median_m3_s = fabs(stats_median(flow, length));
	breath.steady = stats_quantile(flow, length, 0.75) - stats_quantile(flow, length, 0.25) <
			STEADY_SPREAD * breath.median_m3_s;
	breath.broken = trace_has_gap(trace, NULL, breath.in.from,
				      breath.out.to + (breath.out.to + 1 < trace->trial->count));
	return breath;
}

static struct exhalation *find_long(const struct lung_trace *trace, bool outwards, size_t *count)
{
	struct exhalation *found = NULL;

	*count = 0;
	for (size_t i = 0; i < trace->excursion_count; i++) {
		struct exhalation breath;

		if ((trace->excursions[i].volume_m3 < 0) != outwards)
			continue;
		breath = describe(trace, i);
		if (breath.duration_s >= LEAST_EXHALATION_S &&
		    (breath.steady || breath.hold_s >= LEAST_HOLD_S))
			*array_append(found, *count) = breath;
	}
	return found;
}

struct exhalation *long_exhalations(const struct lung_trace *trace, size_t *count)
{
	return find_long(trace, true, count);
}

enum flow_sign sign_by_long_breath(const struct prepared *prepared, const char **why)
{
	size_t out, in;

	free(find_long(&prepared->trace, true, &out));
	free(find_long(&prepared->trace, false, &in));
	*why = "the long breath goes inwards";
	if (out)
		return SIGN_RIGHT;
	return in ? SIGN_WRONG : SIGN_UNKNOWN;
}

/* A sum of flow over the middles of holds. */
struct held {
	double sum, count;
	double noise_m3_s;
};

static void add_hold(struct held *held, const struct lung_trace *trace, size_t from, size_t to)
{
	const size_t margin = trace_samples(trace, FLOW_ZERO_S);

	if (from + 3 * margin > to || trace_has_gap(trace, NULL, from, to))
		return;
	for (size_t i = from + margin; i < to - margin; i++) {
		held->sum += trace->flow[i];
		held->count++;
	}
	held->noise_m3_s = flow_noise(trace->flow + from + margin, to - from - 2 * margin);
}

static double notable_m3_s(const struct held *held)
{
	const double mean = held->sum / held->count;

	return fabs(mean) > NOTABLE_OFFSET_M3_S + held->noise_m3_s / 2 ? mean : 0;
}

double exhalation_flow_in_hold(const struct exhalation *breath)
{
	struct held held = { 0 };

	add_hold(&held, breath->trace, breath->in.to, breath->out.from);
	return notable_m3_s(&held);
}

/* An offset makes a hold look like a slow breath. Unlike one, it ends in an exhalation. */
void zero_by_holds(struct flow_zero *zero, const struct prepared *prepared)
{
	const struct lung_trace *trace = &prepared->trace;
	const size_t count = trace->trial->count;
	autofree double *flow =
		series_smooth(trace->flow, count, trace_samples(trace, HOLD_SMOOTHING_S));
	struct held held = { 0 };

	zero->is_known = flow_drift_by_marks(&zero->drift, trace->trial, trace->flow);
	for (size_t from = 0, to = 0; to < count; from = ++to) {
		while (to < count && fabs(flow[to]) < MOST_OFFSET_M3_S)
			to++;
		if (to < count && flow[to] > 0)
			add_hold(&held, trace, from, to);
	}
	if (!(held.count > 0))
		return;
	held.sum -= held.count * (zero->drift.first_m3_s + zero->drift.last_m3_s) / 2;
	zero->drift.first_m3_s += held.sum / held.count;
	zero->drift.last_m3_s += held.sum / held.count;
	zero->error_m3_s = held.noise_m3_s / sqrt(held.count);
	zero->is_known = true;
	if (notable_m3_s(&held) != 0)
		result_warn(
			prepared->notes, "flow_in_hold",
			"the flow reads %.1f mL/s in the hold. That was taken off as the sensor's offset; if gas leaked, the values are wrong",
			notable_m3_s(&held) / MILLILITRE);
}

double exhalation_volume(const struct exhalation *breath, double index)
{
	const struct lung_trace *trace = breath->trace;

	return trace->volume[breath->out.from] -
	       series_at(trace->volume, trace->trial->count, index);
}

/* By bisection, as the fits ask many times. */
double exhalation_reach(const struct exhalation *breath, double volume_m3)
{
	const double *volume = breath->trace->volume;
	size_t low = breath->out.from, high = breath->out.to;
	const double level = volume[low] - volume_m3;

	if (!(level < volume[low]))
		return (double)low;
	if (level <= volume[high])
		return (double)high;
	while (high - low > 1) {
		const size_t middle = (low + high) / 2;

		*(volume[middle] > level ? &low : &high) = middle;
	}
	return (double)low + (volume[low] - level) / (volume[low] - volume[high]);
}

double exhalation_inhaled_at(const struct exhalation *breath, double volume_m3)
{
	const struct excursion *in = &breath->in;
	const double *volume = breath->trace->volume, level = volume[in->to] - volume_m3;

	if (in->volume_m3 == 0)
		return (double)breath->out.from - breath->hold_s * breath->trace->trial->rate_hz;
	for (size_t i = in->to; i > in->from; i--)
		if (volume[i - 1] < level)
			return (double)i - (volume[i] - level) / (volume[i] - volume[i - 1]);
	return (double)in->from;
}

double exhalation_time(const struct exhalation *breath)
{
	return trial_time(breath->trace->trial, (double)breath->out.from);
}
