// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/methods/washout/report.h"
#include "core/base/memory.h"

static void plot_time(struct result *result, const struct trial *trial, const struct tracer *tracer,
		      const struct clearance *clearance)
{
	struct plot *plot = result_add_plot(result, "tracer_time", "Tracer", AXIS("Time", "s"),
					    AXIS("Tracer", "%"));

	plot->wide = true;
	plot_add_samples(plot, "", CURVE_LINE, trial->start_s, 1 / trial->rate_hz, tracer->fraction,
			 trial->count);
	plot_add_vertical(plot, "Start",
			  trial_time(trial, clearance->rows->breath->inspiration_start));
	plot_add_vertical(plot, "End point",
			  trial_time(trial, clearance->rows[clearance->end.row].breath->end));
}

/* A leak shows as a step or a drift in the volume, which stands still in a gap. */
static void plot_breathing(struct result *result, const struct trial *trial,
			   const struct clearance *clearance, size_t count)
{
	const struct breath_list *list = clearance->list;
	const size_t first = (size_t)clearance->rows->breath->inspiration_start;
	const size_t samples = (size_t)clearance->rows[count - 1].breath->end - first;
	const double start_s = trial_time(trial, (double)first), period_s = 1 / trial->rate_hz;
	autofree double *volume = xcalloc(samples, sizeof(*volume));
	struct plot *plot = result_add_plot(result, "breathing", "Flow and volume",
					    AXIS("Time", "s"),
					    AXIS("Flow, expiration upwards", "L/s"));
	double inspired_m3 = 0;

	for (size_t i = 0; i < samples; i++) {
		const double flow = list->flow[first + i];

		inspired_m3 -= isnan(flow) ? 0 : flow * period_s;
		volume[i] = isnan(flow) ? NAN : inspired_m3;
	}
	plot->wide = true;
	plot_add_samples(plot, "Flow", CURVE_FAINT, start_s, period_s, list->flow + first, samples);
	plot_use_right_axis(plot, AXIS("Inspired volume", "L"));
	plot_add_samples(plot, "Volume", CURVE_LINE, start_s, period_s, volume, samples);
}

static void plot_clearance(struct result *result, const struct clearance *clearance,
			   const struct compartments *model, size_t count)
{
	autofree double *turnover = xcalloc(clearance->count, sizeof(*turnover));
	autofree double *level = xcalloc(clearance->count, sizeof(*level));
	struct plot *plot = result_add_plot(result, "clearance", "Clearance", AXIS("Turnover", ""),
					    LOG_AXIS("Share of the start", "%"));

	for (size_t i = 0; i < count; i++) {
		const struct clearance_row *row = &clearance->rows[i];

		turnover[i] = row->turnover;
		level[i] = row->end_tidal > 0 ? row->end_tidal / clearance->start : NAN;
	}
	plot_add_curve(plot, "End-tidal", CURVE_POINTS, turnover, level, count);
	if (model->count > 0) {
		compartments_predict(model, clearance, level);
		for (size_t i = 0; i < model->rows; i++)
			level[i] /= clearance->start;
		plot_add_curve(plot, model->count == 1 ? "One compartment" : "Two compartments",
			       CURVE_DASHED, turnover, level,
			       model->rows < count ? model->rows : count);
	}
	plot_add_vertical(plot, "LCI", clearance->end.lci);
}

static void plot_slopes(struct result *result, const struct clearance *clearance,
			const struct slopes *slopes, size_t count)
{
	autofree double *turnover = xcalloc(count, sizeof(*turnover));
	autofree double *slope = xcalloc(count, sizeof(*slope));
	const double ends[] = { SCOND_FROM_TURNOVER,
				fmin(SCOND_TO_TURNOVER, clearance->rows[count - 1].turnover) };
	const double line[] = { slopes->line.intercept + slopes->line.slope * ends[0],
				slopes->line.intercept + slopes->line.slope * ends[1] };
	struct plot *plot = result_add_plot(result, "slopes", "Normalised slope of phase III",
					    AXIS("Turnover", ""), AXIS("SnIII", "1/L"));

	for (size_t i = 0; i < count; i++) {
		const struct clearance_row *row = &clearance->rows[i];

		turnover[i] = row->turnover;
		slope[i] = slopes_admit(clearance, row) ? slopes_normalised(row) : NAN;
	}
	plot_add_curve(plot, "Breaths", CURVE_POINTS, turnover, slope, count);
	if (isfinite(line[0]))
		plot_add_curve(plot, "Scond", CURVE_DASHED, ends, line, ARRAY_SIZE(ends));
}

static void plot_first_breath(struct result *result, const struct clearance *clearance)
{
	const struct expirogram_shape *shape = &clearance->rows->shape;
	struct expirogram curve;
	struct plot *plot;
	double x[2], y[2];

	if (!expirogram_of(&curve, clearance->list, clearance->rows->breath, clearance->excess))
		return;
	plot = result_add_plot(result, "first_breath", "First expiration",
			       AXIS("Expired volume", "L"), AXIS("Tracer, from the supply's", "%"));
	plot_add_curve(plot, "", CURVE_LINE, curve.volume_m3, curve.fraction, EXPIROGRAM_BINS);
	x[0] = fmax(shape->dead_space_m3, 0);
	x[1] = curve.expired_m3;
	for (size_t i = 0; i < ARRAY_SIZE(x); i++)
		y[i] = shape->phase3.intercept + shape->phase3.slope * x[i];
	plot_add_curve(plot, "Phase III", CURVE_DASHED, x, y, ARRAY_SIZE(x));
	if (isfinite(shape->phase2_to_m3))
		plot_add_vertical(plot, "End of phase II", shape->phase2_to_m3);
}

void report_plots(struct result *result, const struct trial *trial, const struct tracer *tracer,
		  const struct clearance *clearance, const struct compartments *model,
		  const struct slopes *slopes)
{
	size_t count = clearance->end.row + 3 < clearance->count ? clearance->end.row + 3 :
								   clearance->count;

	plot_time(result, trial, tracer, clearance);
	plot_breathing(result, trial, clearance, count);
	plot_clearance(result, clearance, model, count);
	plot_slopes(result, clearance, slopes, count);
	plot_first_breath(result, clearance);
}
