// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/panels.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"

#define MEAN_S	 20
#define STRIDE_S 10

struct panels {
	struct result *result;
	struct course means;
	const struct thresholds *thresholds;
};

static struct axis_spec axis_of(enum quantity quantity)
{
	if (quantity == Q_VO2 || quantity == Q_VCO2)
		return AXIS(quantity_columns[quantity].label, "L/min");
	return AXIS(quantity_columns[quantity].label,
		    quantity == Q_TIME ? "min" : quantity_columns[quantity].unit);
}

/* With the thresholds marked on it. */
static struct plot *add_panel(const struct panels *panels, const char *key, const char *title,
			      enum quantity x, struct axis_spec y)
{
	struct plot *plot = result_add_plot(panels->result, key, title, axis_of(x), y);
	double first = panels->thresholds->first.of[x], second = panels->thresholds->second.of[x];

	if (!isnan(first))
		plot_add_vertical(plot, "VT1", first);
	if (!isnan(second))
		plot_add_vertical(plot, "VT2", second);
	return plot;
}

static void add_points(const struct panels *panels, struct plot *plot, enum quantity x,
		       enum quantity y)
{
	const struct course *means = &panels->means;

	if (course_has(means, y))
		plot_add_curve(plot, quantity_columns[y].label,
			       x == Q_TIME ? CURVE_LINE : CURVE_POINTS, means->of[x], means->of[y],
			       means->count);
}

static void add_on_right(const struct panels *panels, struct plot *plot, enum quantity x,
			 enum quantity y)
{
	if (!course_has(&panels->means, y))
		return;
	plot_use_right_axis(plot, axis_of(y));
	add_points(panels, plot, x, y);
}

static void add_ratio(const struct panels *panels, struct plot *plot, const char *label,
		      enum quantity above, enum quantity below)
{
	const struct course *means = &panels->means;
	autofree double *ratio = xcalloc(means->count, sizeof(*ratio));

	for (size_t i = 0; i < means->count; i++)
		ratio[i] = means->of[below][i] > 0 ? means->of[above][i] / means->of[below][i] :
						     NAN;
	plot_add_curve(plot, label, CURVE_LINE, means->of[Q_TIME], ratio, means->count);
}

static void add_bend(const struct panels *panels, struct plot *plot, enum quantity along,
		     const struct bend *bend)
{
	const struct course *ramp = &panels->thresholds->ramp;
	double x[3], y[3];

	if (isnan(bend->x))
		return;
	x[0] = ramp->of[along][series_argmin(ramp->of[along], ramp->count)];
	x[1] = bend->x;
	x[2] = ramp->of[along][series_argmax(ramp->of[along], ramp->count)];
	for (size_t i = 0; i < ARRAY_SIZE(x); i++)
		y[i] = bend->y + (x[i] - bend->x) * (i ? bend->upper_slope : bend->lower_slope);
	plot_add_curve(plot, "Fit", CURVE_DASHED, x, y, ARRAY_SIZE(x));
}

static void add_first_row(const struct panels *panels)
{
	enum quantity load = course_has(&panels->means, Q_WORK) ? Q_WORK : Q_SPEED;
	struct plot *plot;

	if (course_has(&panels->means, Q_VE)) {
		plot = add_panel(panels, "ventilation", "1. Ventilation", Q_TIME, axis_of(Q_VE));
		add_points(panels, plot, Q_TIME, Q_VE);
	}
	if (course_has(&panels->means, Q_HEART)) {
		plot = add_panel(panels, "heart_rate", "2. Heart rate and oxygen pulse", Q_TIME,
				 axis_of(Q_HEART));
		add_points(panels, plot, Q_TIME, Q_HEART);
		plot_use_right_axis(plot, AXIS("Oxygen pulse", "mL"));
		add_ratio(panels, plot, "Oxygen pulse", Q_VO2, Q_HEART);
	}
	plot = add_panel(panels, "gas_exchange", "3. Gas exchange", Q_TIME, AXIS("STPD", "L/min"));
	add_points(panels, plot, Q_TIME, Q_VO2);
	add_points(panels, plot, Q_TIME, Q_VCO2);
	add_on_right(panels, plot, Q_TIME, load);
}

static void add_second_row(const struct panels *panels)
{
	bool has_ve = course_has(&panels->means, Q_VE),
	     has_vco2 = course_has(&panels->means, Q_VCO2);
	struct plot *plot;

	if (has_ve && has_vco2) {
		plot = add_panel(panels, "ve_vco2", "4. Ventilation against CO2 output", Q_VCO2,
				 axis_of(Q_VE));
		add_points(panels, plot, Q_VCO2, Q_VE);
		add_bend(panels, plot, Q_VCO2, &panels->thresholds->compensation);
	}
	if (has_vco2) {
		plot = add_panel(panels, "v_slope", "5. V-slope", Q_VO2, axis_of(Q_VCO2));
		add_points(panels, plot, Q_VO2, Q_VCO2);
		add_bend(panels, plot, Q_VO2, &panels->thresholds->v_slope);
		add_on_right(panels, plot, Q_VO2, Q_HEART);
	}
	if (has_ve) {
		plot = add_panel(panels, "equivalents", "6. Ventilatory equivalents", Q_TIME,
				 AXIS("Equivalent", "L/L"));
		add_ratio(panels, plot, "VE/VO2", Q_VE, Q_VO2);
		if (has_vco2)
			add_ratio(panels, plot, "VE/VCO2", Q_VE, Q_VCO2);
	}
}

static void add_third_row(const struct panels *panels, double mvv_m3_s)
{
	struct plot *plot;

	if (course_has(&panels->means, Q_VE) && course_has(&panels->means, Q_TIDAL)) {
		plot = add_panel(panels, "tidal_volume", "7. Breathing pattern", Q_VE,
				 axis_of(Q_TIDAL));
		add_points(panels, plot, Q_VE, Q_TIDAL);
		if (!isnan(mvv_m3_s))
			plot_add_vertical(plot, "MVV", mvv_m3_s);
	}
	if (course_has(&panels->means, Q_VCO2)) {
		plot = add_panel(panels, "rer", "8. Exchange ratio", Q_TIME,
				 AXIS("VCO2/VO2", "L/L"));
		add_ratio(panels, plot, "RER", Q_VCO2, Q_VO2);
	}
	if (course_has(&panels->means, Q_PETCO2)) {
		plot = add_panel(panels, "end_tidal", "9. End-tidal gases", Q_TIME,
				 axis_of(Q_PETCO2));
		add_points(panels, plot, Q_TIME, Q_PETCO2);
		add_on_right(panels, plot, Q_TIME, Q_PETO2);
	}
}

void panels_add(struct result *result, const struct course *seconds,
		const struct thresholds *thresholds, double mvv_m3_s)
{
	struct panels panels = { result, course_averaged(seconds, MEAN_S, STRIDE_S), thresholds };

	if (panels.means.count < 2) {
		course_clear(&panels.means);
		panels.means = course_averaged(seconds, 1, 1);
	}
	add_first_row(&panels);
	add_second_row(&panels);
	add_third_row(&panels, mvv_m3_s);
	course_clear(&panels.means);
}
