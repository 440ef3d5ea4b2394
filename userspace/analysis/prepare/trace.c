// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/trace.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/flow-zero.h"

/* Hankinson and Gardner (1982) take flow from volume as the least-squares slope over 80 ms. */
#define SLOPE_HALF_WIDTH_S 0.04

/* The other limits in this file are our choices. A turn is more than the heart moves. */
#define LEAST_EXCURSION_M3 (50 * MILLILITRE)
#define CALM_HALF_WIDTH_S  0.02

/* A coarse turn is this share of the largest excursion, but less than a quiet breath. */
#define COARSE_SHARE	0.05
#define LEAST_COARSE_M3 (40 * MILLILITRE)
#define MOST_COARSE_M3	(200 * MILLILITRE)

/* The largest sample overstates a peak once the noise is this share of it. */
#define NOISY_SHARE	   0.005
#define NOISY_HALF_WIDTH_S 0.01

/* A volume with this much noise is smoothed, except where that moves it by several noises. */
#define NOISY_M3	    (2 * MILLILITRE)
#define VOLUME_HALF_WIDTH_S 0.1
#define STRAY_NOISES	    4

/* Gas flows above the first share of the peak flow, and has stopped below the second. */
#define FLOWING_SHARE  0.1
#define STOPPED_SHARE  0.005
#define LONGEST_TAIL_S 1.5

#define LIKE_BREATHS	     1.8 /* The largest ratio of two tidal volumes. */
#define CLEAR_DRIFT_ERRORS   3.0
#define MOST_RESTING_BREATHS 10

size_t trace_samples(const struct lung_trace *trace, double duration_s)
{
	return (size_t)lround(duration_s * trace->trial->rate_hz);
}

struct excursion trace_part(const struct lung_trace *trace, size_t from, size_t to)
{
	struct excursion part = { from, to, trace->volume[to] - trace->volume[from] };
	const double *flow = trace->peak_flow + from;
	const size_t count = to - from + 1;

	part.peak = from + (part.volume_m3 < 0 ? series_argmax : series_argmin)(flow, count);
	part.peak_m3_s = fabs(trace->peak_flow[part.peak]);
	part.is_broken = series_has_gap(flow, count + (to + 1 < trace->trial->count));
	return part;
}

double trace_largest_m3(const struct lung_trace *trace)
{
	double largest = 0;

	for (size_t i = 0; i < trace->excursion_count; i++)
		largest = fmax(largest, fabs(trace->excursions[i].volume_m3));
	return largest;
}

double trace_expired(const struct lung_trace *trace, double from, double to)
{
	return series_at(trace->volume, trace->trial->count, from) -
	       series_at(trace->volume, trace->trial->count, to);
}

double trace_mean_flow(const struct lung_trace *trace, double from, double to)
{
	return trace_expired(trace, from, to) * trace->trial->rate_hz / (to - from);
}

size_t *turning_points(const double *values, size_t length, double least, size_t *count)
{
	size_t lowest = 0, highest = 0, *turns = NULL;
	int direction = 0;

	*count = 0;
	for (size_t i = 0; i < length; i++) {
		if (direction <= 0 && values[i] < values[lowest])
			lowest = i;
		if (direction >= 0 && values[i] > values[highest])
			highest = i;
		if (direction <= 0 && values[i] > values[lowest] + least) {
			*array_append(turns, *count) = lowest;
			direction = 1;
			highest = i;
		} else if (direction >= 0 && values[i] < values[highest] - least) {
			*array_append(turns, *count) = highest;
			direction = -1;
			lowest = i;
		}
	}
	if (direction)
		*array_append(turns, *count) = direction > 0 ? highest : lowest;
	return turns;
}

static void find_excursions(struct lung_trace *trace, double least_m3)
{
	size_t count;
	autofree size_t *turns =
		turning_points(trace->volume, trace->trial->count, least_m3, &count);

	free(trace->excursions);
	trace->excursions = count ? xcalloc(count - 1, sizeof(*trace->excursions)) : NULL;
	trace->excursion_count = count ? count - 1 : 0;
	for (size_t i = 1; i < count; i++)
		trace->excursions[i - 1] = trace_part(trace, turns[i - 1], turns[i]);
}

void trace_coarsen(struct lung_trace *trace)
{
	find_excursions(trace, MOST_COARSE_M3);
	find_excursions(trace, fmin(fmax(COARSE_SHARE * trace_largest_m3(trace), LEAST_COARSE_M3),
				    MOST_COARSE_M3));
}

static void integrate(struct lung_trace *trace)
{
	const struct trial *trial = trace->trial;

	for (size_t i = 1; i < trial->count; i++) {
		double expired = (trace->flow[i - 1] + trace->flow[i]) / 2 / trial->rate_hz;

		trace->volume[i] = trace->volume[i - 1] - (isnan(expired) ? 0 : expired);
	}
}

static size_t at_least_one(const struct lung_trace *trace, double duration_s)
{
	return (size_t)fmax(1, (double)trace_samples(trace, duration_s));
}

static void take_flow(struct lung_trace *trace, const double *measured)
{
	const size_t count = trace->trial->count;
	double *flow = xcalloc(count, sizeof(*flow));
	bool is_noisy;

	for (size_t i = 0; measured && i < count; i++)
		flow[i] = measured[i];
	is_noisy = count &&
		   flow_noise(flow, count) > NOISY_SHARE * flow[series_argmax(flow, count)];
	trace->flow = flow;
	trace->peak_flow =
		is_noisy ? series_smooth(flow, count, at_least_one(trace, NOISY_HALF_WIDTH_S)) :
			   xmemdup(flow, count, sizeof(*flow));
	integrate(trace);
}

/* Noise would widen every excursion. Where the curve bends, smoothing would do more harm. */
static void take_volume(struct lung_trace *trace, const double *expired)
{
	const size_t count = trace->trial->count;
	const double noise_m3 = flow_noise(expired, count);
	autofree double *calm = series_smooth(
		expired, count, noise_m3 > NOISY_M3 ? at_least_one(trace, VOLUME_HALF_WIDTH_S) : 0);

	for (size_t i = 0; i < count; i++)
		if (fabs(calm[i] - expired[i]) > STRAY_NOISES * noise_m3)
			calm[i] = expired[i];
	for (size_t i = 1; i < count; i++) {
		const double step = calm[i] - calm[i - 1];

		trace->volume[i] = trace->volume[i - 1] - (isnan(step) ? 0 : step);
	}
	trace->flow = series_slope(expired, count, 1 / trace->trial->rate_hz,
				   at_least_one(trace, SLOPE_HALF_WIDTH_S));
	trace->peak_flow = xmemdup(trace->flow, count, sizeof(*trace->flow));
}

void trace_of_flow(struct lung_trace *trace, const struct trial *trial)
{
	const double *flow = trial_signal(trial, "flow"), *volume = trial_signal(trial, "volume");

	*trace = (struct lung_trace){ trial, .volume = xcalloc(trial->count, sizeof(double)) };
	if (volume && !flow)
		take_volume(trace, volume);
	else
		take_flow(trace, flow);
	trace->calm_flow =
		series_smooth(trace->flow, trial->count, trace_samples(trace, CALM_HALF_WIDTH_S));
	find_excursions(trace, LEAST_EXCURSION_M3);
}

void trace_clear(struct lung_trace *trace)
{
	free(trace->flow);
	free(trace->calm_flow);
	free(trace->peak_flow);
	free(trace->volume);
	free(trace->excursions);
	*trace = (struct lung_trace){ 0 };
}

bool trace_has_gap(const struct lung_trace *trace, const double *signal, size_t from, size_t to)
{
	return series_has_gap(trace->flow + from, to - from + 1) ||
	       (signal && series_has_gap(signal + from, to - from + 1));
}

struct excursion trace_flowing(const struct lung_trace *trace, struct excursion whole)
{
	const double *flow = trace->calm_flow;
	double sign = whole.volume_m3 > 0 ? -1 : 1, peak = 0;
	size_t from = whole.from, to = whole.to, tail = trace_samples(trace, LONGEST_TAIL_S);

	for (size_t i = from; i <= to; i++)
		peak = fmax(peak, sign * flow[i]);
	while (from < to && !(sign * flow[from] > FLOWING_SHARE * peak))
		from++;
	while (to > from && !(sign * flow[to] > FLOWING_SHARE * peak))
		to--;
	for (size_t i = 0;
	     i < tail && from > whole.from && sign * flow[from] > STOPPED_SHARE * peak; i++)
		from--;
	for (size_t i = 0; i < tail && to < whole.to && sign * flow[to] > STOPPED_SHARE * peak; i++)
		to++;
	return trace_part(trace, from, to);
}

double trace_index_after(const struct lung_trace *trace, struct excursion part, double moved_m3)
{
	double sign = part.volume_m3 > 0 ? 1 : -1, before = 0;

	for (size_t i = part.from + 1; i <= part.to; i++) {
		double moved = sign * (trace->volume[i] - trace->volume[part.from]);

		if (moved >= moved_m3 && moved > before)
			return (double)i - (moved - moved_m3) / (moved - before);
		before = moved;
	}
	return (double)part.to;
}

/* The typical breath of the last few that end in a range; NaN if there is none. */
static double recent_tidal(const struct lung_trace *trace, size_t from, size_t to)
{
	double volumes[7];
	size_t count = 0;

	for (size_t i = trace->excursion_count; i-- > 0 && count < ARRAY_SIZE(volumes);)
		if (trace->excursions[i].to <= to && trace->excursions[i].from >= from)
			volumes[count++] = fabs(trace->excursions[i].volume_m3);
	return stats_median(volumes, count);
}

struct resting trace_resting(const struct lung_trace *trace, size_t from, size_t to)
{
	struct resting resting = { .tidal_m3 = recent_tidal(trace, from, to) };
	double before[MOST_RESTING_BREATHS], levels[MOST_RESTING_BREATHS];
	struct line line;

	for (size_t i = trace->excursion_count; i-- > 0 && resting.breaths < ARRAY_SIZE(levels);) {
		const struct excursion *part = &trace->excursions[i];
		double ratio = fabs(part->volume_m3) / resting.tidal_m3;

		if (part->to > to)
			continue;
		if (part->from < from || trace_has_gap(trace, NULL, part->from, to))
			break;
		if (!(ratio < LIKE_BREATHS && ratio > 1 / LIKE_BREATHS)) {
			if (resting.breaths)
				break;
		} else if (part->volume_m3 < 0) {
			if (!resting.breaths)
				resting.to = part->to;
			resting.from = part->to;
			before[resting.breaths] = (double)part->to - (double)resting.to;
			levels[resting.breaths++] = trace->volume[part->to];
		}
	}
	resting.level_m3 = stats_mean(levels, resting.breaths);
	resting.scatter_m3 = stats_sd(levels, resting.breaths);
	line = stats_line(before, levels, resting.breaths);
	if (resting.breaths > 2 &&
	    fabs(line.slope) > fmax(CLEAR_DRIFT_ERRORS, stats_t95((double)resting.breaths - 2)) *
				       line.slope_error) {
		resting.level_m3 = line.intercept;
		resting.drift_m3 = line.slope;
		resting.scatter_m3 = line.residual_sd;
	}
	return resting;
}

double trace_above_rest(const struct lung_trace *trace, const struct resting *resting, size_t index)
{
	return trace->volume[index] - resting->level_m3 -
	       resting->drift_m3 * ((double)index - (double)resting->to);
}
