// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/plot.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/units.h"

/* A thinned curve keeps the lowest and highest sample of each of this many stretches. */
#define STRETCHES 1500

/* Where a curve's points come from: x is given, or start + i * step. */
struct source {
	const double *x, *y;
	double start, step;
	struct unit x_unit, y_unit;
};

static struct axis axis_from(struct axis_spec spec)
{
	return (struct axis){ xstrdup(spec.label), xstrdup(spec.unit ? spec.unit : ""),
			      spec.logarithmic };
}

static void axis_clear(struct axis *axis)
{
	free(axis->label);
	free(axis->unit);
}

struct plot *plot_new(const char *key, const char *title, struct axis_spec x, struct axis_spec y)
{
	struct plot *plot = xcalloc(1, sizeof(*plot));

	plot->key = xstrdup(key);
	plot->title = xstrdup(title);
	plot->x = axis_from(x);
	plot->y = axis_from(y);
	return plot;
}

void plot_free(struct plot *plot)
{
	if (!plot)
		return;
	for (size_t i = 0; i < plot->curve_count; i++) {
		free(plot->curves[i].label);
		free(plot->curves[i].x);
		free(plot->curves[i].y);
	}
	axis_clear(&plot->x);
	axis_clear(&plot->y);
	axis_clear(&plot->right);
	free(plot->curves);
	free(plot->key);
	free(plot->title);
	free(plot);
}

void plot_use_right_axis(struct plot *plot, struct axis_spec axis)
{
	axis_clear(&plot->right);
	plot->right = axis_from(axis);
}

static void keep(struct curve *curve, const struct source *source, size_t i)
{
	double x = source->x ? source->x[i] : source->start + (double)i * source->step;

	curve->x[curve->count] = (x - source->x_unit.offset) / source->x_unit.factor;
	curve->y[curve->count++] = (source->y[i] - source->y_unit.offset) / source->y_unit.factor;
}

static void keep_extremes(struct curve *curve, const struct source *source, size_t from, size_t to)
{
	const double *y = source->y;
	size_t lowest = from, highest = from, missing = to;

	for (size_t i = from; i < to; i++) {
		if (isnan(y[i]))
			missing = i;
		if (y[i] < y[lowest] || isnan(y[lowest]))
			lowest = i;
		if (y[i] > y[highest] || isnan(y[highest]))
			highest = i;
	}
	for (size_t i = from; i < to; i++)
		if (i == lowest || i == highest || i == missing)
			keep(curve, source, i);
}

static void add(struct plot *plot, const char *label, enum curve_style style, struct source source,
		size_t count)
{
	struct curve *curve = array_append(plot->curves, plot->curve_count);
	size_t stride = count > 2 * STRETCHES ? (count + STRETCHES - 1) / STRETCHES : 1;
	size_t room = (stride > 1 ? 3 * STRETCHES : count) + 1;

	curve->label = xstrdup(label ? label : "");
	curve->style = style;
	curve->on_right = plot->right.label;
	curve->x = xcalloc(room, sizeof(double));
	curve->y = xcalloc(room, sizeof(double));
	source.x_unit = unit_named(plot->x.unit);
	source.y_unit = unit_named(curve->on_right ? plot->right.unit : plot->y.unit);
	for (size_t from = 0; from < count; from += stride)
		keep_extremes(curve, &source, from, from + stride < count ? from + stride : count);
}

void plot_add_curve(struct plot *plot, const char *label, enum curve_style style,
		    const double *x_si, const double *y_si, size_t count)
{
	add(plot, label, style, (struct source){ .x = x_si, .y = y_si }, count);
}

void plot_add_samples(struct plot *plot, const char *label, enum curve_style style, double start_si,
		      double step_si, const double *y_si, size_t count)
{
	add(plot, label, style, (struct source){ .y = y_si, .start = start_si, .step = step_si },
	    count);
}

void plot_add_vertical(struct plot *plot, const char *label, double x_si)
{
	plot_add_curve(plot, label, CURVE_VERTICAL, &x_si, &(double){ NAN }, 1);
}
