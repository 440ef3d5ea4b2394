// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/report/scale.h"

#include <math.h>
#include <stdio.h>

#define PADDING 0.04

struct scale scale_empty(bool logarithmic)
{
	return (struct scale){ .logarithmic = logarithmic, .low = INFINITY, .high = -INFINITY };
}

static double transformed(const struct scale *scale, double number)
{
	double value = scale->logarithmic ? log10(number) : number;

	return isfinite(value) ? value : NAN;
}

void scale_include(struct scale *scale, const double *numbers, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		scale->low = fmin(scale->low, transformed(scale, numbers[i]));
		scale->high = fmax(scale->high, transformed(scale, numbers[i]));
	}
}

void scale_widen(struct scale *scale, double range)
{
	double more = fmax(range - (scale->high - scale->low), 0);

	scale->low -= more / 2;
	scale->high += more / 2;
}

void scale_pad(struct scale *scale)
{
	double size;

	if (scale->low > scale->high)
		scale->low = scale->high = 0;
	size = fmax(fabs(scale->low), fabs(scale->high));
	if (scale->high - scale->low <= 1e-10 * size)
		scale_widen(scale, size > 0 ? size / 5 : 2);
	scale_widen(scale, (scale->high - scale->low) * (1 + 2 * PADDING));
}

static void add_tick(struct scale *scale, double number, double step)
{
	double at = transformed(scale, number);
	int decimals = (int)fmax(0, ceil(-log10(step) - 1e-9));

	if (!(at >= scale->low && at <= scale->high) || scale->tick_count == MOST_TICKS)
		return;
	scale->ticks[scale->tick_count] = number;
	scale->labels[scale->tick_count++] = format_number(number, number == 0 ? 0 : decimals);
}

static void choose_even_ticks(struct scale *scale, double low, double high, double wanted)
{
	double least = (high - low) / wanted;
	double decade = pow(10, floor(log10(least)));
	double step = decade * (least <= 2 * decade ? 2 : least <= 5 * decade ? 5 : 10);

	for (int i = 0; i < MOST_TICKS; i++)
		add_tick(scale, (ceil(low / step) + i) * step, step);
}

void scale_choose_ticks(struct scale *scale, double wanted)
{
	double decades = scale->high - scale->low;

	wanted = fmin(fmax(wanted, 3), MOST_TICKS - 1);
	scale->tick_count = 0;
	if (!scale->logarithmic) {
		choose_even_ticks(scale, scale->low, scale->high, wanted);
		return;
	}
	if (decades < 1) {
		choose_even_ticks(scale, pow(10, scale->low), pow(10, scale->high), wanted - 1);
		return;
	}
	for (int power = (int)floor(scale->low); power <= scale->high;
	     power += (int)ceil(decades / wanted)) {
		double decade = pow(10, power);

		add_tick(scale, decade, decade);
		if (3 * decades <= wanted + 2) {
			add_tick(scale, 2 * decade, decade);
			add_tick(scale, 5 * decade, decade);
		}
	}
}

double scale_position(const struct scale *scale, double number)
{
	return scale->from + (scale->to - scale->from) * (transformed(scale, number) - scale->low) /
				     (scale->high - scale->low);
}
