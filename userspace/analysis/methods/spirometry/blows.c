// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/blows.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"

#define LEAST_FVC_M3   (0.15 * LITRE)
#define LEAST_PEF_M3_S (0.3 * LITRE)

/* Beyond any person: the unit is wrong. */
#define MOST_FVC_M3   (12 * LITRE)
#define MOST_PEF_M3_S (25 * LITRE)

/* A blow is one of the file's deep breaths and fairly fast, or one of its fast ones and fairly deep. */
#define LARGE_SHARE	  0.6
#define FAIR_FLOW_SHARE	  0.45
#define FAIR_VOLUME_SHARE 0.3

/* Regular breaths are quiet under this flow, or when rounder than this. A half sine has 1.6. */
#define QUIET_M3_S     (1.5 * LITRE)
#define ROUND_PEAKNESS 2.2

#define FLAT_TOP_S 0.06

/* The largest volume and the highest flow among the swings of one direction. */
struct extremes {
	double volume_m3;
	const struct swing *fastest;
};

static struct extremes extremes_of(const struct spirogram *curve, bool expiring)
{
	struct extremes most = { 0 };

	for (size_t i = 0; i < curve->swing_count; i++) {
		const struct swing *swing = &curve->swings[i];

		if (swing->expiring == expiring)
			most.volume_m3 = fmax(most.volume_m3, swing->volume_m3);
	}
	for (size_t i = 0; i < curve->swing_count; i++) {
		const struct swing *swing = &curve->swings[i];

		if (swing->expiring == expiring &&
		    swing->volume_m3 >= FAIR_VOLUME_SHARE * most.volume_m3 &&
		    (!most.fastest || swing->peak_m3_s > most.fastest->peak_m3_s))
			most.fastest = swing;
	}
	return most;
}

static bool is_blow(const struct swing *swing, const struct extremes *most)
{
	double volume = swing->volume_m3 / most->volume_m3;
	double flow = swing->peak_m3_s / most->fastest->peak_m3_s;

	return swing->expiring && ((volume >= LARGE_SHARE && flow >= FAIR_FLOW_SHARE) ||
				   (flow >= LARGE_SHARE && volume >= FAIR_VOLUME_SHARE));
}

/* Peak over mean flow, for the middle 96 % of the volume. */
static double peakness(const struct spirogram *curve, const struct swing *swing)
{
	return swing->peak_m3_s /
	       fabs(spirogram_mean_flow(curve,
					spirogram_reach(curve, swing, 0.02 * swing->volume_m3),
					spirogram_reach(curve, swing, 0.98 * swing->volume_m3)));
}

static bool is_inverted(const struct spirogram *curve, const struct extremes *out)
{
	struct extremes in = extremes_of(curve, false);

	if (!in.fastest || in.volume_m3 < LEAST_FVC_M3)
		return false;
	if (!out->fastest)
		return true;
	if (in.fastest->peak_m3_s < fmax(out->fastest->peak_m3_s, QUIET_M3_S))
		return false;
	return out->volume_m3 < FAIR_VOLUME_SHARE * in.volume_m3 ||
	       (peakness(curve, in.fastest) > ROUND_PEAKNESS &&
		peakness(curve, out->fastest) < ROUND_PEAKNESS);
}

static bool is_only_breathing(const struct spirogram *curve, const struct extremes *most)
{
	size_t alike = 0;

	for (size_t i = 0; i < curve->swing_count; i++)
		alike += is_blow(&curve->swings[i], most);
	return alike >= 3 && 4 * alike > curve->swing_count &&
	       (most->fastest->peak_m3_s < QUIET_M3_S ||
		peakness(curve, most->fastest) < ROUND_PEAKNESS);
}

static int check_curve(const struct spirogram *curve, const struct extremes *most,
		       struct error *error)
{
	if (is_inverted(curve, most))
		return refuse(
			error,
			"the forced breath goes inwards; if expiration is negative here, set inspiration=positive");
	if (!most->fastest || most->volume_m3 < LEAST_FVC_M3 ||
	    most->fastest->peak_m3_s < LEAST_PEF_M3_S)
		return refuse(error, "no forced expiration: none reaches %g L and %g L/s",
			      LEAST_FVC_M3 / LITRE, LEAST_PEF_M3_S / LITRE);
	if (most->volume_m3 > MOST_FVC_M3 || most->fastest->peak_m3_s > MOST_PEF_M3_S)
		return refuse(error, "no person expires %.4g L at up to %.4g L/s; check the units",
			      most->volume_m3 / LITRE, most->fastest->peak_m3_s / LITRE);
	if (is_only_breathing(curve, most))
		return refuse(error, "no forced expiration, only regular breaths");
	return 0;
}

/* The samples that equal the highest exactly, as a sensor's do at the end of its range. */
static size_t flat_top(const struct spirogram *curve, const struct swing *swing, size_t *last)
{
	const double *flow = trial_signal(curve->trial, "flow");
	size_t top, count = 0;

	if (!flow)
		return 0;
	top = swing->start + series_argmax(flow + swing->start, swing->end - swing->start + 1);
	for (size_t i = top; i <= swing->end; i++) {
		if (flow[i] == flow[top]) {
			*last = i;
			count++;
		}
	}
	return count;
}

/* The smallest change between samples, which is the signal's resolution or more. */
static double least_step(const double *flow, const struct swing *swing)
{
	double least = INFINITY;

	for (size_t i = swing->start; i < swing->end; i++)
		if (flow[i + 1] != flow[i])
			least = fmin(least, fabs(flow[i + 1] - flow[i]));
	return least;
}

/* A computed curve may have a flat top by design; a measured one wavers everywhere else. */
static int check_range(const struct spirogram *curve, const struct swing *swing,
		       struct result *result, struct error *error)
{
	const double *flow = trial_signal(curve->trial, "flow");
	size_t last = 0, count = flat_top(curve, swing, &last);
	double flat_s = (double)count / curve->rate_hz;

	if (count < 4 || flat_s < FLAT_TOP_S)
		return 0;
	/* A coarse scale flattens a round top too, but then the flow leaves it step by step. */
	if (flow[last] - series_at(flow, curve->count, (double)last + FLAT_TOP_S * curve->rate_hz) <
	    5 * least_step(flow, swing))
		return 0;
	for (size_t i = last; i < swing->end; i++)
		if (flow[i + 1] > flow[i])
			return refuse(
				error,
				"the flow sensor is saturated: it stays at %.4g L/s for %.2f s in the blow at %.1f s",
				flow[last] / LITRE, flat_s,
				trial_time(curve->trial, (double)swing->peak));
	result_warn(
		result, "saturated",
		"%s: the flow stays at %.4g L/s for %.2f s; if the sensor was saturated, every value is too low",
		curve->trial->name, flow[last] / LITRE, flat_s);
	return 0;
}

static int check_blow(const struct spirogram *curve, const struct swing *swing,
		      struct result *result, struct error *error)
{
	if (swing->broken)
		return refuse(
			error,
			"the blow at %.1f s lacks samples, through a gap or a saturated sensor",
			trial_time(curve->trial, (double)swing->peak));
	return check_range(curve, swing, result, error);
}

static void leave_out(const struct spirogram *curve, struct result *result, struct error *error)
{
	error_prefix(error, "%s", curve->trial->name);
	result_warn(result, "left_out", "left out: %s", error->text);
}

static void find_in_curve(struct blows *blows, const struct spirogram *curve, size_t file,
			  struct result *result, struct error *error)
{
	struct extremes most = extremes_of(curve, true);

	if (check_curve(curve, &most, error)) {
		leave_out(curve, result, error);
		return;
	}
	for (size_t i = 0; i < curve->swing_count; i++) {
		const struct swing *swing = &curve->swings[i];
		struct forced *blow;

		if (!is_blow(swing, &most))
			continue;
		if (check_blow(curve, swing, result, error)) {
			leave_out(curve, result, error);
			continue;
		}
		blow = array_append(blows->list, blows->count);
		forced_measure(blow, curve, swing);
		blow->number = blows->count;
		blow->file = file;
	}
}

int blows_find(struct blows *blows, const struct spirogram *curves, size_t count,
	       struct result *result, struct error *error)
{
	*blows = (struct blows){ 0 };
	for (size_t i = 0; i < count; i++)
		find_in_curve(blows, &curves[i], i + 1, result, error);
	return blows->count ? 0 : -1;
}

char *blow_name(const struct forced *blow, const struct result *result)
{
	if (result->input_count > 1)
		return xasprintf("blow %zu (%s)", blow->number, blow->curve->trial->name);
	return xasprintf("blow %zu", blow->number);
}
