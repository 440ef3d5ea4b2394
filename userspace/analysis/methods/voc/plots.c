// SPDX-License-Identifier: GPL-3.0-or-later
#include <ctype.h>
#include <math.h>

#include "analysis/methods/voc/report.h"
#include "core/base/memory.h"
#include "core/catalogue/signals.h"
#include "core/numeric/statistics.h"

static bool has_values(const struct voc_course *course, const double *values)
{
	return values && !isnan(stats_mean(values, course->timeline.count));
}

static void add_seconds(struct plot *plot, const struct voc_course *course, const char *label,
			enum curve_style style, const double *values)
{
	plot->wide = true;
	plot_add_samples(plot, label, style, course->timeline.start_s, 1, values,
			 course->timeline.count);
}

static void plot_compound(struct result *result, const struct voc_course *course,
			  const struct profile *profile, const struct window *windows)
{
	autofree char *key = xasprintf("%s_profile", profile->compound->name);
	autofree char *title = xstrdup(profile->compound->name);
	autofree double *means = timeline_empty(&course->timeline);
	struct plot *plot;

	*title = (char)toupper((unsigned char)*title);
	plot = result_add_plot(result, key, title, AXIS("Time", "min"), AXIS("End-tidal", "ppb"));
	add_seconds(plot, course, "Each second", CURVE_FAINT, profile->fraction);
	add_seconds(plot, course, "Median", CURVE_LINE, profile->filtered);
	for (enum state state = 0; state < STATES; state++) {
		double mean = window_mean(windows[state], profile->filtered);

		if (!isnan(mean))
			means[(windows[state].from + windows[state].to) / 2] = mean;
	}
	if (has_values(course, means))
		add_seconds(plot, course, "Mean of a state", CURVE_POINTS, means);
	if (!has_values(course, profile->flow_mol_s))
		return;
	plot_use_right_axis(plot, AXIS("Molar flow", "nmol/min"));
	add_seconds(plot, course, "Molar flow", CURVE_LINE, profile->flow_mol_s);
}

/* Up to two signals against the left axis, and one against the right. */
struct panel {
	const char *key, *title, *left_label;
	enum body_signal signals[3];
};

static void plot_panel(struct result *result, const struct voc_course *course,
		       const struct panel *panel)
{
	struct plot *plot = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(panel->signals); i++) {
		enum body_signal signal = panel->signals[i];
		const struct column_spec *column = &body_columns[signal % BODY_SIGNALS];
		const char *label = signal_label(column->key);
		struct axis_spec axis = AXIS(i < 2 ? panel->left_label : label, column->unit);

		if (signal == BODY_SIGNALS || !has_values(course, course->body[signal]))
			continue;
		if (!plot)
			plot = result_add_plot(result, panel->key, panel->title,
					       AXIS("Time", "min"), axis);
		else if (i == 2)
			plot_use_right_axis(plot, axis);
		add_seconds(plot, course, label, CURVE_LINE,
			    signal == BODY_VENTILATION ? course->filtered_ventilation_m3_s :
							 course->body[signal]);
	}
}

static void plot_trace(struct result *result, const struct voc_course *course)
{
	const struct ion_exhalations *all = &course->exhalations;
	const struct trial *trial = course->ions.trial;
	struct plot *plot = result_add_plot(result, "exhalations", "Exhalations in the ion trace",
					    AXIS("Time", "s"), AXIS("Tracer", "cps"));
	autofree double *time_s = xcalloc(trial->count, sizeof(*time_s));
	autofree double *exhaled = xcalloc(trial->count, sizeof(*exhaled));
	double shift_s = timeline_offset_s(&course->timeline, trial) - course->delay_s;

	for (size_t i = 0; i < trial->count; i++) {
		time_s[i] = trial_time(trial, (double)i) + shift_s;
		exhaled[i] = NAN;
	}
	for (size_t i = 0; i < all->count; i++)
		for (size_t row = all->of[i].first; row <= all->of[i].last; row++)
			exhaled[row] = all->tracer_cps[row];
	plot->wide = true;
	plot_add_curve(plot, "Count rate", CURVE_FAINT, time_s, all->tracer_cps, trial->count);
	plot_add_curve(plot, "Exhalation", CURVE_LINE, time_s, exhaled, trial->count);
}

void voc_plot(struct result *result, const struct voc_course *course,
	      const struct window windows[STATES])
{
	static const struct panel panels[] = {
		{ "exchange",
		  "Ventilation, perfusion and load",
		  "Flow",
		  { BODY_VENTILATION, BODY_CARDIAC_OUTPUT, BODY_LOAD } },
		{ "breath",
		  "CO2 and tidal volume",
		  "CO2",
		  { BODY_CO2, BODY_SIGNALS, BODY_TIDAL_VOLUME } },
		{ "circulation",
		  "Blood pressure and heart rate",
		  "Pressure",
		  { BODY_SYSTOLIC, BODY_DIASTOLIC, BODY_HEART_RATE } },
		{ "stroke",
		  "Stroke volume and resistance",
		  "Stroke volume",
		  { BODY_STROKE_VOLUME, BODY_SIGNALS, BODY_RESISTANCE } },
	};

	if (course->exhalations.count)
		plot_trace(result, course);
	for (size_t i = 0; i < course->ions.count; i++)
		if (has_values(course, course->profiles[i].fraction))
			plot_compound(result, course, &course->profiles[i], windows);
	for (size_t i = 0; i < ARRAY_SIZE(panels); i++)
		plot_panel(result, course, &panels[i]);
}
