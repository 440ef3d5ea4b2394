// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/compartments.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"

/* Our choices, as shares of the first breath's tracer: below the end point, noise prevails. */
#define LOWEST_FITTED 0.015
#define NOISE_FLOOR   0.03 /* Errors are relative above this, and absolute below. */

/* The first breaths have the most tracer, and show the dead space best. */
#define DEAD_SPACE_BREATHS 6

/* People's stores of nitrogen differ by about a third, so none has twice the usual. */
#define MOST_TISSUE  2.0
#define TISSUE_STEPS 16

/* Our choices. A second compartment must pass all four, or noise and tissue nitrogen would feign it. */
#define GOOD_FIT       0.015 /* One that fits as closely as this is enough. */
#define SIGNIFICANCE   0.01
#define SMALLEST_RATIO 1.5
#define SMALLEST_SHARE 0.04

/* Each fit of two starts from this ratio, in the middle of those that occur. */
#define FIRST_RATIO 4.0

struct problem {
	const struct clearance *clearance;
	struct compartments model;
	bool start_is_free;
	double first_m3; /* The alveolar volume that a fit starts from. */
};

/* Gives the mean of the lung's gas by volume after the last of those rows. */
static double breathe(const struct compartments *model, const struct clearance *clearance,
		      size_t rows, double *levels)
{
	double level[2] = { model->start, model->start }, mixed = model->start;

	for (size_t i = 0; i < rows; i++) {
		const struct clearance_row *row = &clearance->rows[i];
		double tidal_m3 = row->breath->inspired_m3;
		double returned_m3 =
			fmin(model->dead_space_m3, tidal_m3) * mixed + row->inspired_m3;

		mixed = 0;
		for (size_t k = 0; k < model->count && k < ARRAY_SIZE(level); k++) {
			double volume_m3 = model->volume_share[k] * model->alveolar_m3;
			double share = model->ventilation_share[k];

			level[k] = (volume_m3 * level[k] + share * returned_m3 +
				    model->volume_share[k] * model->tissue * row->tissue_m3) /
				   (volume_m3 + share * tidal_m3);
			mixed += share * level[k];
		}
		levels[i] = mixed;
	}
	return model->volume_share[FAST] * level[FAST] + model->volume_share[SLOW] * level[SLOW];
}

void compartments_predict(const struct compartments *model, const struct clearance *clearance,
			  double *levels)
{
	breathe(model, clearance, model->rows, levels);
}

double compartments_missed(const struct compartments *model, const struct clearance *clearance,
			   size_t row)
{
	autofree double *levels = xcalloc(row + 1, sizeof(*levels));
	const double mean = model->count == 2 ? breathe(model, clearance, row + 1, levels) : 0;

	return (mean - levels[row]) / (model->start - levels[row]) * model->alveolar_m3 /
	       (model->alveolar_m3 + model->dead_space_m3);
}

double compartments_weight(const struct compartments *model, const struct clearance *clearance,
			   size_t row)
{
	const struct clearance_row *rows = clearance->rows;
	const double seen = rows[row].shape.phase3_mean;

	if (isnan(seen) || rows[row].breath->expired_m3 <=
				   fmin(2 * model->dead_space_m3, 0.8 * clearance->tidal_m3))
		return 0;
	return 1 / (fabs(seen) + NOISE_FLOOR * rows->end_tidal);
}

/* The parameters are logarithms and a logit, so that any value of them is a lung. */
static void unpack(struct problem *problem, const double *parameters)
{
	struct compartments *model = &problem->model;
	double slow = 0, ratio = 1;

	model->alveolar_m3 = problem->first_m3 * exp(*parameters++);
	if (problem->start_is_free)
		model->start = problem->clearance->rows->end_tidal * exp(*parameters++);
	if (model->count == 2) {
		slow = 1 / (1 + exp(-parameters[0]));
		ratio = 1 + (FIRST_RATIO - 1) * exp(parameters[1]);
	}
	model->volume_share[FAST] = 1 - slow;
	model->volume_share[SLOW] = slow;
	model->ventilation_share[SLOW] = slow / (slow + ratio * (1 - slow));
	model->ventilation_share[FAST] = 1 - model->ventilation_share[SLOW];
}

static void residuals(const double *parameters, double *out, void *context)
{
	struct problem *problem = context;
	const struct clearance_row *rows = problem->clearance->rows;

	unpack(problem, parameters);
	compartments_predict(&problem->model, problem->clearance, out);
	for (size_t i = 0; i < problem->model.rows; i++) {
		const double weight = compartments_weight(&problem->model, problem->clearance, i);

		out[i] = weight > 0 ? weight * (out[i] - rows[i].shape.phase3_mean) : 0;
	}
}

static size_t parameter_count(const struct problem *problem)
{
	return 2 * problem->model.count - 1 + problem->start_is_free;
}

/* Leaves the model in the problem, and gives its sum of squares; infinity when it fails. */
static double solve(struct problem *problem, size_t count, double slow_logit)
{
	struct fit_problem least = { .residuals = residuals, .context = problem };
	struct fit fit = { 0 };

	problem->model.count = count;
	least.parameter_count = parameter_count(problem);
	least.residual_count = problem->model.rows;
	if (count == 2)
		fit.parameters[least.parameter_count - 2] = slow_logit;
	if (least.residual_count < least.parameter_count + 2 || !fit_nonlinear(&least, &fit))
		return INFINITY;
	unpack(problem, fit.parameters);
	problem->model.misfit = sqrt(fit.sum_of_squares / (double)problem->model.rows);
	return fit.sum_of_squares;
}

/* Nitrogen from the body looks like a slow compartment, so one gets any amount that a body may give. */
static double solve_one(struct problem *problem)
{
	const struct clearance *clearance = problem->clearance;
	double best = solve(problem, 1, 0);

	for (int step = 0;
	     step <= TISSUE_STEPS && clearance->rows[clearance->end.row].tissue_m3 > 0; step++) {
		struct problem tried = *problem;
		double squares;

		tried.model.tissue = MOST_TISSUE * step / TISSUE_STEPS;
		squares = solve(&tried, 1, 0);
		if (squares < best) {
			*problem = tried;
			best = squares;
		}
	}
	return best;
}

static bool needs_two(const struct problem *two, double two_squares, double one_squares)
{
	const struct compartments *model = &two->model;
	double freedom = (double)(model->rows - parameter_count(two));
	double f = (one_squares - two_squares) / 2 / (two_squares / freedom);

	return one_squares > (double)model->rows * GOOD_FIT * GOOD_FIT && f > 0 &&
	       (isinf(f) || gsl_cdf_fdist_Q(f, 2, freedom) < SIGNIFICANCE) &&
	       compartments_ratio(model) >= SMALLEST_RATIO &&
	       fmin(model->volume_share[FAST], model->volume_share[SLOW]) >= SMALLEST_SHARE;
}

/* The tracer that came out after the first breath, over its fall: this needs no start. */
static double washed_volume_m3(const struct clearance *clearance)
{
	const struct clearance_row *rows = clearance->rows, *last = rows + clearance->count - 1;
	double net_m3 = 0;

	for (const struct clearance_row *row = rows + 1; row <= last; row++)
		net_m3 += row->net_m3;
	return fmax(net_m3 / (rows->end_tidal - last->end_tidal), clearance->tidal_m3);
}

struct compartments compartments_fit(const struct clearance *clearance)
{
	const struct clearance_row *rows = clearance->rows;
	size_t early = clearance->count < DEAD_SPACE_BREATHS ? clearance->count :
							       DEAD_SPACE_BREATHS;
	struct problem one = { clearance,
			       { .start = clearance->start, .tissue = clearance->counts_tissue },
			       isnan(clearance->start) };
	struct problem best;
	double one_squares, best_squares = INFINITY;

	one.model.dead_space_m3 =
		fmax(stats_median_of(&rows->shape.dead_space_m3, sizeof(*rows), early), 0);
	while (one.model.rows < clearance->count &&
	       rows[one.model.rows].end_tidal > LOWEST_FITTED * rows->end_tidal)
		one.model.rows++;
	one.first_m3 = washed_volume_m3(clearance);
	best = one;
	for (int logit = -2; logit <= 2; logit += 2) {
		struct problem two = one;
		double squares = solve(&two, 2, logit);

		if (squares < best_squares) {
			best = two;
			best_squares = squares;
		}
	}
	one_squares = solve_one(&one);
	if (!(isfinite(best_squares) && needs_two(&best, best_squares, one_squares)))
		best = one;
	/* One compartment stands only if it fits closely, or if two were fitted and did no better. */
	if (isinf(fmin(one_squares, best_squares)) || !(best.model.misfit < WORST_MISFIT) ||
	    (best.model.count == 1 &&
	     (isinf(one_squares) || (isinf(best_squares) && best.model.misfit > GOOD_FIT))))
		best.model.count = 0;
	return best.model;
}

double compartments_ratio(const struct compartments *model)
{
	return model->ventilation_share[FAST] / model->volume_share[FAST] /
	       (model->ventilation_share[SLOW] / model->volume_share[SLOW]);
}

double compartments_rate(const struct compartments *model, const struct clearance *clearance,
			 size_t compartment)
{
	double volume_m3 = model->volume_share[compartment] * model->alveolar_m3;
	double share = model->ventilation_share[compartment];
	double breaths = (double)(clearance->end.row + 1);
	double turnover = clearance->end.lci / breaths;
	double tidal_m3 = turnover * clearance->end.frc_m3 + clearance->apparatus_m3 +
			  clearance->reinspired_m3;

	return log((volume_m3 + share * tidal_m3) /
		   (volume_m3 + share * (model->dead_space_m3 + clearance->reinspired_m3))) /
	       turnover;
}
