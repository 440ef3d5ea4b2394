// SPDX-License-Identifier: GPL-3.0-or-later
/* Finds the forced expirations among the other breaths of a file. */
#include <math.h>

#include "analysis/methods/spirometry/manoeuvres.h"
#include "analysis/methods/spirometry/quality.h"
#include "analysis/prepare/manoeuvre.h"
#include "core/numeric/series.h"

/* All limits here are our choices. A child of three blows more than these. */
#define LEAST_FVC_M3   (0.15 * LITRE)
#define LEAST_PEF_M3_S (0.3 * LITRE)

/* Beyond any person: the unit is wrong. */
#define MOST_FVC_M3   (12 * LITRE)
#define MOST_PEF_M3_S (25 * LITRE)

/* A blow is one of the file's deep breaths and fairly fast, or one of its fast ones and fairly deep. */
#define LARGE_SHARE	0.6
#define FAIR_FLOW_SHARE 0.45

/* No living flow stays the same for so long. */
#define FLAT_TOP_S 0.06

static bool is_blow(const struct excursion *part, const struct extremes *most)
{
	double volume = -part->volume_m3 / most->volume_m3;
	double flow = part->peak_m3_s / most->fastest->peak_m3_s;

	return (volume >= LARGE_SHARE && flow >= FAIR_FLOW_SHARE) ||
	       (flow >= LARGE_SHARE && volume >= FAIR_VOLUME_SHARE);
}

static bool is_only_breathing(const struct lung_trace *trace, const struct extremes *most)
{
	size_t alike = 0;

	for (size_t i = 0; i < trace->excursion_count; i++)
		alike += is_blow(&trace->excursions[i], most);
	return alike >= 3 && 4 * alike > trace->excursion_count &&
	       !manoeuvre_is_blast(trace, most->fastest);
}

static int check_trace(const struct lung_trace *trace, const struct extremes *most,
		       struct error *error)
{
	if (!most->fastest || most->volume_m3 < LEAST_FVC_M3 ||
	    most->fastest->peak_m3_s < LEAST_PEF_M3_S)
		return refuse(error, "no forced expiration: none reaches %g L and %g L/s",
			      LEAST_FVC_M3 / LITRE, LEAST_PEF_M3_S / LITRE);
	if (most->volume_m3 > MOST_FVC_M3 || most->fastest->peak_m3_s > MOST_PEF_M3_S)
		return refuse(error, "no person expires %.4g L at up to %.4g L/s; check the units",
			      most->volume_m3 / LITRE, most->fastest->peak_m3_s / LITRE);
	if (is_only_breathing(trace, most))
		return refuse(error, "no forced expiration, only regular breaths");
	return 0;
}

/* The samples that equal the highest exactly, as a sensor's do at the end of its range. */
static size_t flat_top(const double *flow, const struct excursion *out, size_t *last)
{
	size_t top = out->from + series_argmax(flow + out->from, out->to - out->from + 1);
	size_t count = 0;

	for (size_t i = top; i <= out->to; i++) {
		if (flow[i] == flow[top]) {
			*last = i;
			count++;
		}
	}
	return count;
}

/* The smallest change between samples, which is the signal's resolution or more. */
static double least_step(const double *flow, const struct excursion *out)
{
	double least = INFINITY;

	for (size_t i = out->from; i < out->to; i++)
		if (flow[i + 1] != flow[i])
			least = fmin(least, fabs(flow[i + 1] - flow[i]));
	return least;
}

/* A computed curve may have a flat top by design; a measured one wavers everywhere else. */
static int check_range(const struct trial *trial, const struct excursion *out,
		       struct result *result, struct error *error)
{
	const double *flow = trial_signal(trial, "flow");
	size_t last = 0, count = flow ? flat_top(flow, out, &last) : 0;
	double flat_s = (double)count / trial->rate_hz;

	if (count < 4 || flat_s < FLAT_TOP_S)
		return 0;
	/* A coarse scale flattens a round top too, but then the flow leaves it step by step. */
	if (flow[last] - series_at(flow, trial->count, (double)last + FLAT_TOP_S * trial->rate_hz) <
	    5 * least_step(flow, out))
		return 0;
	for (size_t i = last; i < out->to; i++)
		if (flow[i + 1] > flow[i])
			return refuse(
				error,
				"the flow sensor is saturated: it stays at %.4g L/s for %.2f s in the blow at %.1f s",
				flow[last] / LITRE, flat_s, trial_time(trial, (double)out->peak));
	result_warn(
		result, "saturated",
		"the flow stays at %.4g L/s for %.2f s; if the sensor was saturated, every value is too low",
		flow[last] / LITRE, flat_s);
	return 0;
}

static int check_blow(const struct trial *trial, const struct excursion *out, struct result *result,
		      struct error *error)
{
	if (out->is_broken)
		return refuse(
			error,
			"the blow at %.1f s lacks samples, through a gap or a saturated sensor",
			trial_time(trial, (double)out->peak));
	return check_range(trial, out, result, error);
}

int blows_find(const struct lung_trace *trace, struct result *result, struct error *error)
{
	const struct extremes most = manoeuvre_extremes(trace, true);

	if (check_trace(trace, &most, error))
		return -1;
	for (size_t i = 0; i < trace->excursion_count; i++) {
		const struct excursion *out = &trace->excursions[i];

		if (!is_blow(out, &most))
			continue;
		if (check_blow(trace->trial, out, result, error))
			result_warn(result, "left_out", "left out: %s", error->text);
		else
			quality_judge(forced_measure(result, trace, out));
	}
	return result->attempt_count ? 0 : -1;
}
