// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/lag.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"

/* The slope that undoes the response is taken over this share of a time constant on each side. */
#define SLOPE_SHARE 0.3

/* Our choice: a gas changes little in this time where a breath starts or ends, and flow is low. */
#define HELD_S 0.1

/* Our choice: a slower rise is as long as the front of an expiration, and hides its shape. */
#define SLOW_RISE_S 0.25

void gas_lag_report(const struct gas_lag *lag, struct result *result)
{
	if (lag->breaths == 0)
		return;
	value_set_uncertainty(result_add_value(result, "gas_delay", "Gas delay", "s", lag->delay_s),
			      lag->uncertainty_s);
	result_add_value(result, "gas_response", "Gas rise time, 10 to 90 %", "s",
			 lag->time_constant_s * RISE_TIME_CONSTANTS);
	if (lag->time_constant_s * RISE_TIME_CONSTANTS > SLOW_RISE_S)
		result_warn(
			result, "slow_analyser",
			"the gas takes %.2f s to rise, which can be undone only in part: slopes and dead space are less sure",
			lag->time_constant_s * RISE_TIME_CONSTANTS);
}

/* The small lag of a gas that is nearly aligned must not cost the first or the last breath. */
static double *advanced(const double *gas, size_t count, double samples, double rate_hz)
{
	const double lost = fabs(samples) < HELD_S * rate_hz ? ceil(fabs(samples)) : 0;
	double *shifted = series_advance(gas, count, samples);

	for (size_t i = 0; (double)i < lost && i < count; i++)
		shifted[samples < 0 ? i : count - 1 - i] = gas[samples < 0 ? 0 : count - 1];
	return shifted;
}

double *gas_lag_correct(const struct gas_lag *lag, const double *gas, size_t count, double rate_hz)
{
	double samples = lag->time_constant_s * rate_hz;
	autofree double *quick = NULL;

	/* A response shorter than a sample cannot be told from a delay. */
	if (samples < 1)
		return advanced(gas, count, lag->delay_s * rate_hz + samples, rate_hz);

	quick = series_slope(gas, count, 1, (size_t)ceil(SLOPE_SHARE * samples));
	for (size_t i = 0; i < count; i++)
		quick[i] = gas[i] + samples * quick[i];
	return advanced(quick, count, lag->delay_s * rate_hz, rate_hz);
}
