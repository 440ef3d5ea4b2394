// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/spirogram.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"
#include "core/numeric/series.h"
#include "signal/sensors/flow-zero.h"

#define SLOWEST_HZ 10

/* Hankinson and Gardner (1982) take flow from volume as the least-squares slope over this time. */
#define SLOPE_S 0.08

/* The largest sample overstates a peak once the noise is this share of it. */
#define NOISY_SHARE	  0.005
#define NOISE_SMOOTHING_S 0.01

#define NOISY_M3	   (2 * MILLILITRE)
#define VOLUME_SMOOTHING_S 0.1
#define STRAY_NOISES	   4

/* A turn of the volume counts from this share of the largest swing, within these limits. */
#define TURN_SHARE    0.05
#define LEAST_TURN_M3 (0.04 * LITRE)
#define MOST_TURN_M3  (0.2 * LITRE)

size_t spirogram_samples(const struct spirogram *curve, double duration_s)
{
	return (size_t)fmax(1, round(duration_s * curve->rate_hz));
}

double spirogram_volume(const struct spirogram *curve, double index)
{
	return series_at(curve->volume, curve->count, index);
}

double spirogram_mean_flow(const struct spirogram *curve, double from, double to)
{
	return (spirogram_volume(curve, to) - spirogram_volume(curve, from)) * curve->rate_hz /
	       (to - from);
}

double spirogram_reach(const struct spirogram *curve, const struct swing *swing, double volume_m3)
{
	double sign = swing->expiring ? 1 : -1;
	double level = curve->volume[swing->start] + sign * volume_m3;

	for (size_t i = swing->start + 1; i <= swing->end; i++)
		if (sign * (curve->volume[i] - level) > 0)
			return (double)i - (curve->volume[i] - level) /
						   (curve->volume[i] - curve->volume[i - 1]);
	return (double)swing->end;
}

double spirogram_largest_m3(const struct spirogram *curve)
{
	double largest = 0;

	for (size_t i = 0; i < curve->swing_count; i++)
		largest = fmax(largest, curve->swings[i].volume_m3);
	return largest;
}

static void add_step(struct spirogram *curve, size_t i, double step_m3)
{
	curve->volume[i] = curve->volume[i - 1] + (isnan(step_m3) ? 0 : step_m3);
}

/* The mean decides, so that noise neither lifts an offset out of the zone nor thins a tail. */
static void apply_dead_zone(const struct spirogram *curve, double *flow)
{
	double zone_m3_s = settings_number(&curve->trial->settings, "dead_zone_mL_s");
	autofree double *mean = NULL;

	if (zone_m3_s == 0)
		return;
	mean = series_smooth(flow, curve->count, spirogram_samples(curve, SLOPE_S / 2));
	for (size_t i = 0; i < curve->count; i++)
		if (fabs(mean[i]) < zone_m3_s)
			flow[i] = 0;
}

static void take_flow(struct spirogram *curve, const double *measured)
{
	struct flow_drift drift = flow_drift_of(curve->trial, measured);
	size_t count = curve->count;
	autofree double *flow = xcalloc(count, sizeof(*flow));
	bool noisy;

	for (size_t i = 0; i < count; i++)
		flow[i] = measured[i] - flow_drift_at(&drift, (double)i);
	apply_dead_zone(curve, flow);
	for (size_t i = 1; i < count; i++)
		add_step(curve, i, (flow[i - 1] + flow[i]) / 2 / curve->rate_hz);
	noisy = flow_noise(flow, count) > NOISY_SHARE * flow[series_argmax(flow, count)];
	curve->flow =
		noisy ? series_smooth(flow, count, spirogram_samples(curve, NOISE_SMOOTHING_S)) :
			xmemdup(flow, count, sizeof(*flow));
	curve->zero_m3_s = drift.last_m3_s;
}

static double *slope_of(const struct spirogram *curve, const double *volume)
{
	return series_slope(volume, curve->count, 1 / curve->rate_hz,
			    spirogram_samples(curve, SLOPE_S / 2));
}

/* Noise would widen every swing. Where the curve bends, smoothing would do more harm. */
static double *calm_volume(const struct spirogram *curve, const double *volume)
{
	double noise_m3 = flow_noise(volume, curve->count);
	size_t half = spirogram_samples(curve, VOLUME_SMOOTHING_S);
	double *calm = series_smooth(volume, curve->count, noise_m3 > NOISY_M3 ? half : 0);

	for (size_t i = 0; i < curve->count; i++)
		if (fabs(calm[i] - volume[i]) > STRAY_NOISES * noise_m3)
			calm[i] = volume[i];
	return calm;
}

static void take_volume(struct spirogram *curve, const double *measured)
{
	autofree double *volume = calm_volume(curve, measured);

	for (size_t i = 1; i < curve->count; i++)
		add_step(curve, i, volume[i] - volume[i - 1]);
	curve->flow = slope_of(curve, measured);
}

static void add_swing(struct spirogram *curve, size_t start, size_t end)
{
	struct swing *swing = array_append(curve->swings, curve->swing_count);
	size_t length = end - start + 1, beyond = end + 1 < curve->count;
	const double *flow = curve->flow + start;

	*swing = (struct swing){ .start = start, .end = end };
	swing->expiring = curve->volume[end] > curve->volume[start];
	swing->broken = series_has_gap(flow, length + beyond);
	swing->peak = start + (swing->expiring ? series_argmax : series_argmin)(flow, length);
	swing->volume_m3 = fabs(curve->volume[end] - curve->volume[start]);
	swing->peak_m3_s = fabs(curve->flow[swing->peak]);
}

static void find_swings(struct spirogram *curve, double turn_m3)
{
	const double *volume = curve->volume;
	size_t low = 0, high = 0;
	int direction = 0;

	curve->swing_count = 0;
	for (size_t i = 1; i < curve->count; i++) {
		if (direction <= 0 && volume[i] < volume[low])
			low = i;
		if (direction >= 0 && volume[i] > volume[high])
			high = i;
		if (direction <= 0 && volume[i] - volume[low] > turn_m3) {
			if (direction)
				add_swing(curve, high, low);
			direction = 1;
			high = i;
		} else if (direction >= 0 && volume[high] - volume[i] > turn_m3) {
			if (direction)
				add_swing(curve, low, high);
			direction = -1;
			low = i;
		}
	}
	if (direction)
		add_swing(curve, direction > 0 ? low : high, direction > 0 ? high : low);
}

int spirogram_init(struct spirogram *curve, const struct trial *trial, struct error *error)
{
	const double *flow = trial_signal(trial, "flow"), *volume = trial_signal(trial, "volume");

	*curve = (struct spirogram){ trial, trial->count, trial->rate_hz };
	if (!flow && !volume)
		return refuse(error,
			      "spirometry needs the signal 'flow' or 'volume', and has neither");
	if (!(trial->rate_hz >= SLOWEST_HZ))
		return refuse(
			error,
			"%.3g samples a second are too few for spirometry; is the unit of time right?",
			trial->rate_hz);
	if (trial->count < 3)
		return refuse(error, "%zu samples are too few for spirometry", trial->count);

	curve->volume = xcalloc(curve->count, sizeof(*curve->volume));
	if (flow)
		take_flow(curve, flow);
	else
		take_volume(curve, volume);
	curve->steady_flow = slope_of(curve, curve->volume);

	find_swings(curve, MOST_TURN_M3);
	find_swings(curve, fmin(fmax(TURN_SHARE * spirogram_largest_m3(curve), LEAST_TURN_M3),
				MOST_TURN_M3));
	return 0;
}

void spirogram_clear(struct spirogram *curve)
{
	free(curve->volume);
	free(curve->flow);
	free(curve->steady_flow);
	free(curve->swings);
	*curve = (struct spirogram){ 0 };
}
