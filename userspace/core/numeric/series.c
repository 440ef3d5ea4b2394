// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/series.h"

#include <math.h>

#include "core/base/memory.h"

double series_at(const double *values, size_t count, double index)
{
	double share;
	size_t i;

	if (!count || isnan(index))
		return NAN;
	if (index <= 0)
		return values[0];
	if (index >= (double)(count - 1))
		return values[count - 1];
	i = (size_t)index;
	share = index - (double)i;
	return share == 0 ? values[i] : values[i] + share * (values[i + 1] - values[i]);
}

double series_locate(const double *rising, size_t count, double value)
{
	size_t low = 0, high = count - 1;
	double guess;

	if (!count || isnan(value))
		return NAN;
	if (value <= rising[0])
		return 0;
	if (value > rising[high])
		return (double)high;

	/* Most series are times, and all but evenly spaced. */
	guess = (value - rising[0]) / (rising[high] - rising[0]) * (double)high;
	if (guess >= 1 && guess < (double)high - 2 && rising[(size_t)guess - 1] < value &&
	    rising[(size_t)guess + 2] >= value) {
		low = (size_t)guess - 1;
		high = low + 3;
	}
	while (high - low > 1) {
		size_t middle = low + (high - low) / 2;

		if (rising[middle] < value)
			low = middle;
		else
			high = middle;
	}
	return (double)low + (value - rising[low]) / (rising[high] - rising[low]);
}

double series_interpolate(const double *x, const double *y, size_t count, double at)
{
	return series_at(y, count, series_locate(x, count, at));
}

double series_integral(const double *values, size_t count, double from, double to)
{
	double at, before, sum = 0;

	if (!count || isnan(from) || isnan(to))
		return NAN;
	at = fmax(from, 0);
	to = fmin(to, (double)(count - 1));
	if (at >= to)
		return 0;
	before = series_at(values, count, at);
	for (size_t i = (size_t)at + 1; (double)i < to; i++) {
		sum += ((double)i - at) * (before + values[i]);
		before = values[i];
		at = (double)i;
	}
	return (sum + (to - at) * (before + series_at(values, count, to))) / 2;
}

bool series_has_gap(const double *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (isnan(values[i]))
			return true;
	return false;
}

static size_t extreme(const double *values, size_t count, double sign)
{
	double best = -INFINITY;
	size_t index = 0;

	for (size_t i = 0; i < count; i++) {
		if (sign * values[i] > best) {
			best = sign * values[i];
			index = i;
		}
	}
	return index;
}

size_t series_argmax(const double *values, size_t count)
{
	return extreme(values, count, 1);
}

size_t series_argmin(const double *values, size_t count)
{
	return extreme(values, count, -1);
}

double *series_cumulate(const double *values, size_t count, double period)
{
	double *sum = xcalloc(count, sizeof(*sum));

	for (size_t i = 1; i < count; i++)
		sum[i] = sum[i - 1] + period * (values[i - 1] + values[i]) / 2;
	return sum;
}

double *series_slope(const double *values, size_t count, double period, size_t half_width)
{
	double *slope = xcalloc(count, sizeof(*slope));

	for (size_t i = 0; i < count; i++) {
		size_t first = i > half_width ? i - half_width : 0;
		size_t last = i + half_width < count ? i + half_width : count - 1;
		double centre = (double)(first + last) / 2, moment = 0, spread = 0;

		for (size_t j = first; j <= last; j++) {
			moment += ((double)j - centre) * (values[j] - values[i]);
			spread += ((double)j - centre) * ((double)j - centre);
		}
		slope[i] = moment / spread / period;
	}
	return slope;
}

double *series_smooth(const double *values, size_t count, size_t half_width)
{
	double *mean = xcalloc(count, sizeof(*mean));
	size_t entered = 0, present = 0;
	double sum = 0;

	for (size_t i = 0; i < count; i++) {
		for (; entered < count && entered <= i + half_width; entered++) {
			if (!isnan(values[entered])) {
				sum += values[entered];
				present++;
			}
		}
		if (i > half_width && !isnan(values[i - half_width - 1])) {
			sum -= values[i - half_width - 1];
			present--;
		}
		mean[i] = isnan(values[i]) ? NAN : sum / (double)present;
	}
	return mean;
}

double *series_advance(const double *values, size_t count, double samples)
{
	double *shifted = xcalloc(count, sizeof(*shifted));

	for (size_t i = 0; i < count; i++) {
		double index = (double)i + samples;
		bool inside = index >= 0 && index <= (double)(count - 1);

		shifted[i] = inside ? series_at(values, count, index) : NAN;
	}
	return shifted;
}
