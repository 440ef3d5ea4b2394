// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/gas.h"

#include <math.h>

#include "core/numeric/series.h"

/* Below this correlation with the flow, at every delay, CO2 comes with inspiration. */
#define INVERTED_CORRELATION (-0.2)
#define INVERTED_STEP_S	     0.05
#define INVERTED_SPAN_S	     300.0

static double gas_flow_at(const struct breath_list *list, const double *gas, double index)
{
	return series_at(list->flow, list->samples, index) * series_at(gas, list->samples, index);
}

double breath_gas_volume(const struct breath_list *list, const double *gas, double from, double to)
{
	double sum = 0, before = gas_flow_at(list, gas, from);

	if (isnan(from) || isnan(to))
		return NAN;
	if (from >= to)
		return 0;
	for (size_t i = from < 0 ? 0 : (size_t)from + 1; (double)i < to && i < list->samples; i++) {
		double now = list->flow[i] * gas[i];

		sum += (before + now) * ((double)i - from);
		before = now;
		from = (double)i;
	}
	return (sum + (before + gas_flow_at(list, gas, to)) * (to - from)) / 2 / list->rate_hz;
}

double breath_gas_expired(const struct breath_list *list, const struct breath *breath,
			  const double *gas)
{
	return breath_gas_volume(list, gas, breath->expiration_start, breath->end);
}

double breath_gas_inspired(const struct breath_list *list, const struct breath *breath,
			   const double *gas)
{
	return -breath_gas_volume(list, gas, breath->inspiration_start, breath->expiration_start);
}

double breath_gas_mean(const struct breath_list *list, const double *gas, double from, double to)
{
	if (from == to)
		return series_at(gas, list->samples, from);
	return breath_gas_volume(list, gas, from, to) / breath_list_volume(list, from, to);
}

double breath_mean_expired(const struct breath_list *list, const struct breath *breath,
			   const double *gas, double from_share, double to_share)
{
	if (isnan(breath->expired_m3))
		return NAN;
	return breath_gas_mean(list, gas,
			       breath_index_expired(list, breath, from_share * breath->expired_m3),
			       breath_index_expired(list, breath, to_share * breath->expired_m3));
}

double breath_mean_inspired(const struct breath_list *list, const struct breath *breath,
			    const double *gas, double from_share, double to_share)
{
	if (isnan(breath->inspired_m3))
		return NAN;
	return breath_gas_mean(
		list, gas, breath_index_inspired(list, breath, from_share * breath->inspired_m3),
		breath_index_inspired(list, breath, to_share * breath->inspired_m3));
}

double breath_end_tidal(const struct breath_list *list, const struct breath *breath,
			const double *gas)
{
	return breath_mean_expired(list, breath, gas, 0.90, 0.95);
}

double breath_inspired_level(const struct breath_list *list, const struct breath *breath,
			     const double *gas)
{
	return breath_mean_inspired(list, breath, gas, 0.5, 0.9);
}

static double correlation_at(const struct breath_list *list, const double *gas, size_t shift,
			     size_t stride)
{
	double n = 0, x = 0, y = 0, xx = 0, xy = 0, yy = 0;
	size_t first = (size_t)list->breaths[0].inspiration_start;
	size_t last = first + (size_t)(INVERTED_SPAN_S * list->rate_hz);

	for (size_t i = first; i < last && i + shift < list->samples; i += stride) {
		double flow = list->flow[i], fraction = gas[i + shift];

		if (isnan(flow) || isnan(fraction))
			continue;
		n++;
		x += flow;
		y += fraction;
		xx += flow * flow;
		xy += flow * fraction;
		yy += fraction * fraction;
	}
	return (n * xy - x * y) / sqrt((n * xx - x * x) * (n * yy - y * y));
}

bool breath_flow_is_inverted(const struct breath_list *list, const double *gas, double max_delay_s)
{
	size_t stride = (size_t)ceil(INVERTED_STEP_S * list->rate_hz);

	if (list->count == 0 || !(correlation_at(list, gas, 0, stride) < INVERTED_CORRELATION))
		return false;
	for (size_t shift = stride; (double)shift <= max_delay_s * list->rate_hz; shift += stride) {
		if (correlation_at(list, gas, shift, stride) > -INVERTED_CORRELATION)
			return false;
	}
	return true;
}

bool breath_flow_is_upright(const struct breath_list *list, const double *gas)
{
	return list->count > 0 &&
	       correlation_at(list, gas, 0, (size_t)ceil(INVERTED_STEP_S * list->rate_hz)) >
		       -INVERTED_CORRELATION;
}
