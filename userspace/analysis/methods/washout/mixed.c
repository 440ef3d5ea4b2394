// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/mixed.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"

/* Our choice: a rate that is less sure than this share tells nothing. */
#define MOST_ERROR 0.5

/* The parameters are the logarithms of each term's height at the start, and of its rate. */
struct mixed_curve {
	const double *turnover, *level;
	size_t count, terms;
};

static double level_at(const struct mixed_curve *curve, const double *parameters, double turnover)
{
	double sum = 0;

	for (size_t k = 0; k < curve->terms; k++)
		sum += exp(parameters[2 * k] - exp(parameters[2 * k + 1]) * turnover);
	return sum;
}

static void residuals(const double *parameters, double *out, void *context)
{
	const struct mixed_curve *curve = context;

	for (size_t i = 0; i < curve->count; i++)
		out[i] = curve->level[i] > 0 ? log(level_at(curve, parameters, curve->turnover[i]) /
						   curve->level[i]) :
					       0;
}

static bool fit_curve(struct mixed_curve *curve, const struct clearance *clearance,
		      const struct compartments *model, struct fit *fit)
{
	const struct fit_problem problem = { 2 * curve->terms, curve->count, residuals, curve };
	bool fits;

	for (size_t k = 0; k < curve->terms; k++) {
		fit->parameters[2 * k] = log(model->ventilation_share[k] * curve->level[0]);
		fit->parameters[2 * k + 1] = log(compartments_rate(model, clearance, k));
	}
	fits = fit_nonlinear(&problem, fit);
	for (size_t k = 0; k < curve->terms; k++)
		fits = fits && sqrt(fit->covariance[2 * k + 1][2 * k + 1]) < MOST_ERROR;
	return fits && (curve->terms == 1 || fit->parameters[1] > fit->parameters[3]);
}

/* A term's height is its share of the ventilation, and its area its share of the volume. */
static void add_values(struct result *result, const struct mixed_curve *curve, const double *fitted)
{
	result_add_value(result, "mixed_fast_rate", "Mixed expired curve: fast rate", "",
			 exp(fitted[1]));
	if (curve->terms == 1)
		return;
	result_add_value(result, "mixed_slow_rate", "Mixed expired curve: slow rate", "",
			 exp(fitted[3]));
	result_add_value(result, "mixed_fast_share", "Mixed expired curve: fast share", "%",
			 1 / (1 + exp(fitted[2] - fitted[3] - fitted[0] + fitted[1])));
}

void mixed_curve_report(struct result *result, const struct clearance *clearance,
			const struct compartments *model)
{
	autofree double *turnover = xcalloc(model->rows + 1, sizeof(*turnover));
	autofree double *level = xcalloc(model->rows + 1, sizeof(*level));
	struct mixed_curve curve = { turnover, level, model->rows, model->count };
	struct plot *plot = result_add_plot(result, "mixed_clearance", "Mixed expired clearance",
					    AXIS("Turnover", ""),
					    LOG_AXIS("Share of the start", "%"));
	struct fit fit = { 0 };

	for (size_t i = 0; i < curve.count; i++) {
		const struct clearance_row *row = &clearance->rows[i];

		turnover[i] = row->turnover;
		level[i] = row->mixed > 0 ? row->mixed / clearance->start : NAN;
	}
	plot_add_curve(plot, "Breaths", CURVE_POINTS, turnover, level, curve.count);
	if (!model->count)
		return;
	if (!fit_curve(&curve, clearance, model, &fit)) {
		result_add_finding(result, "mixed_curve", "Mixed expired curve",
				   "its scatter leaves the exponentials open");
		return;
	}
	add_values(result, &curve, fit.parameters);
	for (size_t i = 0; i < curve.count; i++)
		level[i] = level_at(&curve, fit.parameters, turnover[i]);
	plot_add_curve(plot, curve.terms == 1 ? "One exponential" : "Two exponentials",
		       CURVE_DASHED, turnover, level, curve.count);
}
