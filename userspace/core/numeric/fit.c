// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/fit.h"

#include <assert.h>
#include <gsl/gsl_blas.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_multifit.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <math.h>

#include "core/numeric/series.h"

#define MAX_ITERATIONS 200
#define TOLERANCE      1e-8
#define RANK_TOLERANCE 1e-12

/* Stands for a residual that is not finite, so that the step is turned down. */
#define REJECTED 1e100

/* GSL's own handler aborts; here every status is looked at. */
__attribute__((constructor)) static void keep_gsl_from_aborting(void)
{
	gsl_set_error_handler_off();
}

static gsl_matrix_view covariance_view(struct fit *fit, size_t size)
{
	return gsl_matrix_view_array_with_tda(fit->covariance[0], size, size, FIT_MAX_PARAMETERS);
}

static int evaluate(const gsl_vector *parameters, void *argument, gsl_vector *residuals)
{
	const struct fit_problem *problem = argument;
	/* GSL hands over strided columns of its Jacobian. */
	gsl_vector *dense = gsl_vector_alloc(problem->residual_count);

	if (!dense)
		return GSL_ENOMEM;
	problem->residuals(parameters->data, dense->data, problem->context);
	for (size_t i = 0; i < problem->residual_count; i++)
		gsl_vector_set(residuals, i, isfinite(dense->data[i]) ? dense->data[i] : REJECTED);
	gsl_vector_free(dense);
	return GSL_SUCCESS;
}

bool fit_nonlinear(const struct fit_problem *problem, struct fit *fit)
{
	size_t rows = problem->residual_count, columns = problem->parameter_count;
	gsl_multifit_nlinear_parameters options = gsl_multifit_nlinear_default_parameters();
	gsl_multifit_nlinear_fdf model = { .f = evaluate, .n = rows, .p = columns };
	gsl_vector_view parameters = gsl_vector_view_array(fit->parameters, columns);
	gsl_matrix_view covariance = covariance_view(fit, columns);
	gsl_multifit_nlinear_workspace *work;
	int status, reason = 0;

	assert(columns <= FIT_MAX_PARAMETERS);
	if (rows < columns)
		return false;
	work = gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &options, rows, columns);
	if (!work)
		return false;
	model.params = (void *)problem;
	status = gsl_multifit_nlinear_init(&parameters.vector, &model, work);
	if (!status)
		status = gsl_multifit_nlinear_driver(MAX_ITERATIONS, TOLERANCE, TOLERANCE, 0, NULL,
						     NULL, &reason, work);
	/* No step improves on a start that is already the minimum. */
	if (reason == GSL_ENOPROG)
		status = GSL_SUCCESS;
	gsl_vector_memcpy(&parameters.vector, work->x);
	gsl_blas_ddot(work->f, work->f, &fit->sum_of_squares);
	gsl_multifit_nlinear_covar(work->J, 0, &covariance.matrix);
	gsl_matrix_scale(&covariance.matrix,
			 rows > columns ? fit->sum_of_squares / (double)(rows - columns) : NAN);
	gsl_multifit_nlinear_free(work);
	return !status && fit->sum_of_squares < REJECTED;
}

bool fit_linear(const double *design, const double *y, size_t rows, size_t columns, struct fit *fit)
{
	gsl_matrix_const_view matrix = gsl_matrix_const_view_array(design, rows, columns);
	gsl_vector_const_view observed = gsl_vector_const_view_array(y, rows);
	gsl_vector_view parameters = gsl_vector_view_array(fit->parameters, columns);
	gsl_matrix_view covariance = covariance_view(fit, columns);
	gsl_multifit_linear_workspace *work;
	size_t rank = 0;
	int status;

	assert(columns <= FIT_MAX_PARAMETERS);
	if (rows < columns || series_has_gap(y, rows) || series_has_gap(design, rows * columns))
		return false;
	work = gsl_multifit_linear_alloc(rows, columns);
	if (!work)
		return false;
	status = gsl_multifit_linear_tsvd(&matrix.matrix, &observed.vector, RANK_TOLERANCE,
					  &parameters.vector, &covariance.matrix,
					  &fit->sum_of_squares, &rank, work);
	gsl_multifit_linear_free(work);
	return !status && rank == columns;
}
