// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/compartments.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"

/* Shares of the first breath's tracer. */
#define LOWEST_FITTED 0.015
#define NOISE_FLOOR   0.03 /* Errors are relative above this, and absolute below. */

#define DEAD_SPACE_BREATHS 6

#define MOST_TISSUE  2.0
#define TISSUE_STEPS 40

/* A second compartment must pass all four. */
#define GOOD_FIT       0.015 /* One that fits as closely as this is enough. */
#define SIGNIFICANCE   0.01
#define SMALLEST_RATIO 1.5
#define SMALLEST_SHARE 0.04

struct problem {
	const struct clearance *clearance;
	struct compartments model;
	bool start_is_free;
};

void compartments_predict(const struct compartments *model, const struct clearance *clearance,
			  double *levels)
{
	double level[2] = { model->start, model->start }, mixed = model->start;

	for (size_t i = 0; i < model->rows; i++) {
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
}

/* The parameters are logarithms and a logit, so that any value of them is a lung. */
static void unpack(struct problem *problem, const double *parameters)
{
	struct compartments *model = &problem->model;
	double slow = 0, ratio = 1;

	model->alveolar_m3 = problem->clearance->tidal_m3 * exp(*parameters++);
	if (problem->start_is_free)
		model->start = problem->clearance->rows->end_tidal * exp(*parameters++);
	if (model->count == 2) {
		slow = 1 / (1 + exp(-parameters[0]));
		ratio = 1 + exp(parameters[1]);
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
		/* A breath too small to reach alveolar gas says nothing of it. */
		bool alveolar = rows[i].breath->expired_m3 > 2 * problem->model.dead_space_m3 ||
				rows[i].breath->expired_m3 > 0.8 * problem->clearance->tidal_m3;
		double seen = rows[i].shape.phase3_mean;

		out[i] = alveolar ? (out[i] - seen) / (fabs(seen) + NOISE_FLOOR * rows->end_tidal) :
				    0;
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
	struct fit fit = { .parameters = { log(4) } };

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
	if (isfinite(best_squares) && needs_two(&best, best_squares, one_squares))
		return best.model;
	if (isinf(one_squares))
		one.model.count = 0;
	return one.model;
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
