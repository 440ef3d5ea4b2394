// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/plots.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"

#define CURVE_POINTS_SHOWN 200
#define SHOWN_SMOOTHING_S  0.02
#define LONGEST_STAY_S	   30.0
#define LOWEST_M3_S	   (20 * MILLILITRE)
#define HIGHEST_M3_S	   (400 * MILLILITRE)

static double *shown_no(const struct exhalation *breath, size_t first, size_t count)
{
	const struct trial *trial = breath->trace->trial;

	return series_smooth(trial_signal(trial, "no") + first, count,
			     (size_t)(SHOWN_SMOOTHING_S * trial->rate_hz));
}

static void add_trumpet(struct plot *by_volume, struct plot *by_time, const struct hold_fit *fit)
{
	const struct exhalation *breath = fit->breath;
	const double step_m3 = exhalation_volume(breath, (double)fit->end) / CURVE_POINTS_SHOWN;
	double edges[CURVE_POINTS_SHOWN + 1], no[CURVE_POINTS_SHOWN], time_s[CURVE_POINTS_SHOWN];

	if (isnan(fit->trumpet_misfit))
		return;
	for (int i = 0; i <= CURVE_POINTS_SHOWN; i++)
		edges[i] = i * step_m3;
	trumpet_exhale(&fit->trumpet, breath, edges, CURVE_POINTS_SHOWN, no);
	plot_add_samples(by_volume, "Axial diffusion", CURVE_DASHED, step_m3 / 2, step_m3, no,
			 CURVE_POINTS_SHOWN);
	for (int i = 0; i < CURVE_POINTS_SHOWN; i++) {
		const double at = exhalation_reach(breath, (i + 0.5) * step_m3);

		time_s[i] = (at - (double)breath->out.from) / breath->trace->trial->rate_hz;
		no[i] = at < (double)fit->phase_three ? NAN : no[i];
	}
	plot_add_curve(by_time, "Axial diffusion", CURVE_DASHED, time_s, no, CURVE_POINTS_SHOWN);
}

static void add_hold(struct plot *by_volume, struct plot *by_time, const struct hold_fit *fit,
		     bool first, const char *label)
{
	const struct lung_trace *trace = fit->breath->trace;
	size_t start = fit->breath->out.from, count = fit->end - start + 1;
	size_t skipped = fit->phase_three - start;
	double step_s = 1 / trace->trial->rate_hz, from_s = (double)skipped * step_s;
	autofree double *no = shown_no(fit->breath, start, count);
	autofree double *volume = xcalloc(count, sizeof(*volume));
	autofree double *model = xcalloc(count, sizeof(*model));
	enum curve_style style = first ? CURVE_LINE : CURVE_FAINT;

	for (size_t i = 0; i < count; i++) {
		volume[i] = exhalation_volume(fit->breath, (double)(start + i));
		model[i] = hold_fit_no(fit, volume[i]);
	}
	plot_add_curve(by_volume, label, style, volume, no, count);
	plot_add_samples(by_time, label, style, from_s, step_s, no + skipped, count - skipped);
	if (!first)
		return;
	plot_add_curve(by_volume, "Two compartments", CURVE_DASHED, volume, model, count);
	plot_add_samples(by_time, "Two compartments", CURVE_DASHED, from_s, step_s, model + skipped,
			 count - skipped);
	add_trumpet(by_volume, by_time, fit);
	plot_add_vertical(by_volume, "Phase III", volume[skipped]);
	plot_use_right_axis(by_volume, AXIS("Flow", "mL/s"));
	plot_add_curve(by_volume, "Flow", CURVE_LINE, volume, trace->calm_flow + start, count);
}

void plot_holds(struct result *result, const struct hold_fit *fits, size_t count)
{
	struct plot *by_volume = result_add_plot(result, "no_volume", "After the hold",
						 AXIS("Volume exhaled", "L"), AXIS("NO", "ppb"));
	struct plot *by_time = result_add_plot(result, "phase_three", "Phase III",
					       AXIS("Time exhaling", "s"), AXIS("NO", "ppb"));

	for (size_t i = 1; i < count; i++)
		add_hold(by_volume, by_time, &fits[i], false, i == 1 ? "Other holds" : "");
	add_hold(by_volume, by_time, fits, true, "NO");
}

void plot_sensitivities(struct result *result, const struct no_exchange *exchange, double airway_m3)
{
	struct plot *plot =
		result_add_plot(result, "sensitivities", "What each parameter does to exhaled NO",
				AXIS("Residence time", "s"), AXIS("Sensitivity", "ppb"));
	double step_s = LONGEST_STAY_S / (CURVE_POINTS_SHOWN - 1), values[CURVE_POINTS_SHOWN];

	for (int p = 0; p < NO_PARAMETERS; p++) {
		for (int i = 0; i < CURVE_POINTS_SHOWN; i++)
			values[i] = no_sensitivity(exchange, p, i * step_s / airway_m3);
		plot_add_samples(plot, no_parameters[p].label, CURVE_LINE, 0, step_s, values,
				 CURVE_POINTS_SHOWN);
	}
}

void plot_flow_dependence(struct result *result, const struct no_exchange *exchange,
			  const struct plateau *plateaus, size_t count)
{
	autofree double *flow = xcalloc(count + CURVE_POINTS_SHOWN, sizeof(*flow));
	autofree double *no = xcalloc(count + CURVE_POINTS_SHOWN, sizeof(*no));
	double lowest = LOWEST_M3_S;
	struct plot *plot;

	if (isnan(exchange->of[NO_FLUX]))
		return;
	plot = result_add_plot(result, "no_flow", "Plateau at a constant flow",
			       AXIS("Flow", "mL/s"), AXIS("NO", "ppb"));
	for (size_t i = 0; i < count; i++) {
		flow[i] = plateaus[i].settled_m3_s;
		no[i] = plateaus[i].settled_no;
		lowest = fmin(lowest, flow[i]);
	}
	if (count)
		plot_add_curve(plot, "Measured", CURVE_POINTS, flow, no, count);
	for (int i = 0; i < CURVE_POINTS_SHOWN; i++) {
		flow[i] = lowest * pow(HIGHEST_M3_S / lowest, i / (CURVE_POINTS_SHOWN - 1.0));
		no[i] = no_plateau(exchange, flow[i]);
	}
	plot_add_curve(plot, "Two compartments", CURVE_DASHED, flow, no, CURVE_POINTS_SHOWN);
}

void plot_plateaus(struct result *result, const struct plateau *plateaus, size_t count)
{
	struct plot *plot = result_add_plot(result, "plateaus", "Constant flows",
					    AXIS("Time exhaling", "s"), AXIS("NO", "ppb"));
	autofree double *ends = xcalloc(3 * count, sizeof(*ends));
	autofree double *levels = xcalloc(3 * count, sizeof(*levels));

	for (size_t i = 0; i < count; i++) {
		const struct plateau *plateau = &plateaus[i];
		const struct excursion *out = &plateau->breath->out;
		double step_s = 1 / plateau->breath->trace->trial->rate_hz;
		size_t length = out->to - out->from;
		autofree double *no = shown_no(plateau->breath, out->from, length);

		plot_add_samples(plot, i ? "" : "Exhalations", CURVE_FAINT, 0, step_s, no, length);
		ends[3 * i] = (double)(plateau->start - out->from) * step_s;
		ends[3 * i + 1] = ends[3 * i] + (double)plateau->length * step_s;
		levels[3 * i] = levels[3 * i + 1] = plateau->no;
		ends[3 * i + 2] = levels[3 * i + 2] = NAN;
	}
	plot_add_curve(plot, "Plateaus", CURVE_LINE, ends, levels, 3 * count);
}

void plot_output(struct result *result, const double *flow, const double *output, size_t count,
		 const struct line *line)
{
	struct plot *plot = result_add_plot(result, "output_flow", "NO output, linear method",
					    AXIS("Flow", "mL/s"), AXIS("NO output", "pL/s"));
	double highest = flow[series_argmax(flow, count)];

	plot_add_curve(plot, "Measured", CURVE_POINTS, flow, output, count);
	plot_add_samples(plot, "Line", CURVE_DASHED, 0, highest,
			 (double[]){ line->intercept, line->intercept + line->slope * highest }, 2);
}
