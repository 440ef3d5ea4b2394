// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/posterior.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>

#include "core/base/memory.h"

#define MAX_ITERATIONS 80

/* Of the sum of squares, twice in a row: one small gain may only be a cautious step. */
#define NEGLIGIBLE_GAIN 0.02

/* For the finite differences, in the priors' standard deviations. */
#define STEP 1e-4

struct work {
	const struct fit_problem *problem;
	double *moved;
	double *here;
};

static int find_residuals(const gsl_vector *parameters, void *argument, gsl_vector *residuals)
{
	const struct work *work = argument;
	const struct fit_problem *problem = work->problem;

	problem->residuals(parameters->data, work->here, problem->context);
	for (size_t i = 0; i < problem->residual_count; i++)
		gsl_vector_set(residuals, i, isfinite(work->here[i]) ? work->here[i] : 1e50);
	for (size_t j = 0; j < problem->parameter_count; j++)
		gsl_vector_set(residuals, problem->residual_count + j, parameters->data[j]);
	return GSL_SUCCESS;
}

/* GSL's own differences shrink with the parameter, and these are often near 0. */
static int find_jacobian(const gsl_vector *parameters, void *argument, gsl_matrix *jacobian)
{
	const struct work *work = argument;
	const struct fit_problem *problem = work->problem;
	double moved[FIT_MAX_PARAMETERS];

	gsl_matrix_set_zero(jacobian);
	for (size_t j = 0; j < problem->parameter_count; j++) {
		for (size_t k = 0; k < problem->parameter_count; k++)
			moved[k] = parameters->data[k] + (k == j ? STEP : 0);
		problem->residuals(moved, work->moved, problem->context);
		for (size_t i = 0; i < problem->residual_count; i++)
			gsl_matrix_set(jacobian, i, j, (work->moved[i] - work->here[i]) / STEP);
		gsl_matrix_set(jacobian, problem->residual_count + j, j, 1);
	}
	return GSL_SUCCESS;
}

static bool iterate(gsl_multifit_nlinear_workspace *solver, double *squares)
{
	int small_gains = 0;

	gsl_blas_ddot(solver->f, solver->f, squares);
	for (int i = 0; i < MAX_ITERATIONS && small_gains < 2; i++) {
		const double before = *squares;
		const int status = gsl_multifit_nlinear_iterate(solver);

		if (status)
			return status == GSL_ENOPROG && *squares < 1e50;
		gsl_blas_ddot(solver->f, solver->f, squares);
		small_gains = before - *squares < NEGLIGIBLE_GAIN ? small_gains + 1 : 0;
	}
	return small_gains > 0 && *squares < 1e50;
}

bool posterior_mode(const struct fit_problem *problem, struct fit *fit)
{
	const size_t unknowns = problem->parameter_count, rows = problem->residual_count + unknowns;
	gsl_multifit_nlinear_parameters options = gsl_multifit_nlinear_default_parameters();
	autofree double *memory = xcalloc(2 * problem->residual_count, sizeof(*memory));
	struct work work = { problem, memory, memory + problem->residual_count };
	gsl_multifit_nlinear_fdf model = {
		.f = find_residuals, .df = find_jacobian, .n = rows, .p = unknowns, .params = &work
	};
	gsl_vector_view parameters = gsl_vector_view_array(fit->parameters, unknowns);
	gsl_matrix_view covariance = gsl_matrix_view_array_with_tda(fit->covariance[0], unknowns,
								    unknowns, FIT_MAX_PARAMETERS);
	gsl_multifit_nlinear_workspace *solver;
	bool converged;

	/* The priors have put every unknown on one scale already. */
	options.scale = gsl_multifit_nlinear_scale_levenberg;
	solver = gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &options, rows, unknowns);
	converged = !gsl_multifit_nlinear_init(&parameters.vector, &model, solver) &&
		    iterate(solver, &fit->sum_of_squares);
	gsl_vector_memcpy(&parameters.vector, solver->x);
	gsl_multifit_nlinear_covar(solver->J, 0, &covariance.matrix);
	gsl_matrix_scale(&covariance.matrix,
			 fmax(1, fit->sum_of_squares / (double)problem->residual_count));
	gsl_multifit_nlinear_free(solver);
	return converged;
}
