/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A plot as data. The report and the console draw it. */
#ifndef BREATHCART_CORE_RESULT_PLOT_H
#define BREATHCART_CORE_RESULT_PLOT_H

#include <stdbool.h>
#include <stddef.h>

struct axis_spec {
	const char *label;
	const char *unit;
	bool logarithmic;
};

/* result_add_plot(result, "volume_time", "Volume", AXIS("Time", "s"), AXIS("Volume", "L")) */
#define AXIS(label, unit)     ((struct axis_spec){ label, unit, false })
#define LOG_AXIS(label, unit) ((struct axis_spec){ label, unit, true })

struct axis {
	char *label;
	char *unit;
	bool logarithmic;
};

enum curve_style {
	CURVE_LINE, /* What was measured. */
	CURVE_POINTS,
	CURVE_DASHED, /* A fit, a prediction or a limit. */
	CURVE_FAINT, /* Background, such as the blows that were not the best. */
	CURVE_VERTICAL, /* A line across the plot at each x, such as a threshold; y is unused. */
};

struct curve {
	char *label; /* "" stays out of the legend. */
	enum curve_style style;
	bool on_right; /* Against the right-hand axis. */
	double *x, *y; /* NaN breaks a line. */
	size_t count;
};

struct plot {
	char *key;
	char *title;
	struct axis x, y;
	struct axis right; /* Its label is NULL when there is none. */
	double aspect; /* If not 0, one unit of x is drawn as long as this many units of y. */
	bool wide; /* Takes a whole row of the page. */
	struct curve *curves;
	size_t curve_count;
};

struct plot *plot_new(const char *key, const char *title, struct axis_spec x, struct axis_spec y);
void plot_free(struct plot *plot);

/* The curves added after this belong to a second axis, on the right. */
void plot_use_right_axis(struct plot *plot, struct axis_spec axis);

/* A long curve is thinned to a few thousand points, with its extremes and breaks kept. */
void plot_add_curve(struct plot *plot, const char *label, enum curve_style style,
		    const double *x_si, const double *y_si, size_t count);

/* The same for samples at x = start + i * step. */
void plot_add_samples(struct plot *plot, const char *label, enum curve_style style, double start_si,
		      double step_si, const double *y_si, size_t count);

void plot_add_vertical(struct plot *plot, const char *label, double x_si);

#endif
