// SPDX-License-Identifier: GPL-3.0-or-later
#include "breath/gas.h"

#include <math.h>

#include "numeric/series.h"

/* Below this correlation with the flow, at every delay, CO2 comes with inspiration. */
#define INVERTED_CORRELATION (-0.2)
#define INVERTED_STEP_S	     0.05
#define INVERTED_SPAN_S	     300.0

double breath_gas_volume(const struct breath_list *list, const double *gas, double from, double to)
{
	double sum = 0, before;

	if (isnan(from) || isnan(to))
		return NAN;
	before = series_at(list->flow, list->samples, from) * series_at(gas, list->samples, from);
	while (from < to) {
		double next = fmin(floor(from) + 1, to);
		double now = series_at(list->flow, list->samples, next) *
			     series_at(gas, list->samples, next);

		sum += (before + now) / 2 * (next - from);
		before = now;
		from = next;
	}
	return sum / list->rate_hz;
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

static double mean_between(const struct breath_list *list, const double *gas, double from,
			   double to)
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
	return mean_between(list, gas,
			    breath_index_expired(list, breath, from_share * breath->expired_m3),
			    breath_index_expired(list, breath, to_share * breath->expired_m3));
}

double breath_mean_inspired(const struct breath_list *list, const struct breath *breath,
			    const double *gas, double from_share, double to_share)
{
	if (isnan(breath->inspired_m3))
		return NAN;
	return mean_between(list, gas,
			    breath_index_inspired(list, breath, from_share * breath->inspired_m3),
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

bool expirogram_of(struct expirogram *curve, const struct breath_list *list,
		   const struct breath *breath, const double *gas)
{
	double width = breath->expired_m3 / EXPIROGRAM_BINS;
	struct breath rest = *breath;

	if (!(width > 0))
		return false;
	curve->expired_m3 = breath->expired_m3;
	for (size_t i = 0; i < EXPIROGRAM_BINS; i++) {
		double edge = breath_index_expired(list, &rest, width);

		curve->volume_m3[i] = ((double)i + 0.5) * width;
		curve->fraction[i] = mean_between(list, gas, rest.expiration_start, edge);
		rest.expiration_start = edge;
	}
	return !series_has_gap(curve->fraction, EXPIROGRAM_BINS);
}

struct line expirogram_line(const struct expirogram *curve, double from_share, double to_share)
{
	size_t from = (size_t)lround(fmin(fmax(from_share, 0), 1) * EXPIROGRAM_BINS);
	size_t to = (size_t)lround(fmin(fmax(to_share, 0), 1) * EXPIROGRAM_BINS);

	return stats_line(curve->volume_m3 + from, curve->fraction + from,
			  to > from ? to - from : 0);
}

double expirogram_dead_space(const struct expirogram *curve, double inspired, struct line phase3)
{
	const size_t bins = EXPIROGRAM_BINS * 95 / 100;
	double width = curve->expired_m3 / EXPIROGRAM_BINS;
	double height = phase3.intercept - inspired, missing = 0, root, volume;
	double sign = height + phase3.slope * curve->expired_m3 < 0 ? -1 : 1;

	for (size_t i = 0; i < bins; i++)
		missing += (phase3.intercept + phase3.slope * curve->volume_m3[i] -
			    curve->fraction[i]) *
			   width;

	/* The area under the line up to the front is what the curve lacks: h v + s v^2 / 2. */
	root = sqrt(height * height + 2 * phase3.slope * missing);
	volume = 2 * missing / (height + sign * root);
	return volume >= 0 && volume < curve->expired_m3 ? volume : NAN;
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
