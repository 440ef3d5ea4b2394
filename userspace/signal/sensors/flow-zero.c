// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/flow-zero.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

#define STEADY_M3_S  (0.001 * LITRE)
#define STEADY_PARTS 4

/* Second differences have six times the variance of the samples. */
double flow_noise(const double *flow, size_t count)
{
	autofree double *bends = xcalloc(count, sizeof(*bends));

	for (size_t i = 2; i < count; i++)
		bends[i - 2] = flow[i] - 2 * flow[i - 1] + flow[i - 2];
	return count > 2 ? stats_robust_sd(bends, count - 2) / sqrt(6) : NAN;
}

/* How far the mean of some of the samples may stray. */
static double allowance(const double *flow, size_t count, size_t averaged)
{
	return STEADY_M3_S + 3.5 * flow_noise(flow, count) / sqrt((double)averaged);
}

double flow_at_rest(const double *flow, size_t count)
{
	size_t part = count / STEADY_PARTS;
	double mean = stats_mean(flow, count), allowed;

	if (!part || series_has_gap(flow, count) || fabs(mean) > FLOW_MOST_OFFSET_M3_S)
		return NAN;
	allowed = allowance(flow, count, part);
	for (size_t i = 0; i < STEADY_PARTS; i++)
		if (fabs(stats_mean(flow + i * part, part) - mean) > allowed)
			return NAN;
	return mean;
}

bool flow_drift_by_marks(struct flow_drift *drift, const struct trial *trial, const double *flow)
{
	size_t length = (size_t)(FLOW_ZERO_S * trial->rate_hz);
	const struct event *mark = NULL;
	bool found = false;

	while ((mark = trial_next_event(trial, mark, "mark"))) {
		double end = fmin(trial_index(trial, mark->time_s), (double)trial->count), offset;

		if (!text_equal(mark->text, FLOW_ZERO_MARK) || !(end >= (double)length))
			continue;
		offset = flow_at_rest(flow + (size_t)end - length, length);
		if (isnan(offset))
			continue;
		drift->last_index = end - (double)length / 2;
		drift->last_m3_s = offset;
		if (!found) {
			drift->first_index = drift->last_index;
			drift->first_m3_s = offset;
		}
		found = true;
	}
	return found;
}

struct flow_drift flow_drift_of(const struct trial *trial, const double *flow)
{
	size_t length = (size_t)(FLOW_ZERO_S * trial->rate_hz);
	struct flow_drift drift = { 0 };
	double first, last, allowed;

	if (trial->count < 3 * length || flow_drift_by_marks(&drift, trial, flow))
		return drift;

	/* Either second alone could be a hesitation, or the tail of a blow. */
	first = flow_at_rest(flow, length);
	last = flow_at_rest(flow + trial->count - length, length);
	allowed = allowance(flow, length, length);
	if (fabs(first - last) < 1.5 * allowed && fabs(first + last) / 2 > allowed)
		drift.first_m3_s = drift.last_m3_s = (first + last) / 2;
	return drift;
}

double flow_drift_at(const struct flow_drift *drift, double index)
{
	if (index <= drift->first_index)
		return drift->first_m3_s;
	if (index >= drift->last_index)
		return drift->last_m3_s;
	return drift->first_m3_s + (drift->last_m3_s - drift->first_m3_s) *
					   (index - drift->first_index) /
					   (drift->last_index - drift->first_index);
}
