// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/ordinary-fit.h"

#include <gsl/gsl_blas.h>
#include <gsl/gsl_multifit_nlinear.h>
#include <string.h>

#include "core/base/memory.h"

enum {
	SHIFT_PRIOR = SPECTRUM_POINTS,
	WIDTH_PRIOR,
	RESIDUALS
};

#define MAX_ITERATIONS 100

struct ordinary_fit {
	const struct test_spectrum *spectrum;
	const float *light;
	gsl_multifit_nlinear_fdf problem;
	gsl_multifit_nlinear_workspace *workspace;
	double jacobian[RESIDUALS][SPECTRUM_PARAMETERS];
};

static int find_residuals(const gsl_vector *x, void *data, gsl_vector *f)
{
	struct ordinary_fit *fit = data;
	const struct voigt_prior *prior = &fit->spectrum->prior;

	test_spectrum_model(fit->spectrum, x->data, f->data, fit->jacobian);
	for (size_t i = 0; i < SPECTRUM_POINTS; i++)
		f->data[i] -= fit->light[i];
	f->data[SHIFT_PRIOR] = (x->data[VOIGT_SHIFT] - prior->shift_per_cm) *
			       fit->jacobian[SHIFT_PRIOR][VOIGT_SHIFT];
	f->data[WIDTH_PRIOR] = (x->data[VOIGT_WIDTH] - 1) * fit->jacobian[WIDTH_PRIOR][VOIGT_WIDTH];
	return GSL_SUCCESS;
}

/* GSL asks for the Jacobian only where it has just asked for the residuals. */
static int find_jacobian(const gsl_vector *x, void *data, gsl_matrix *jacobian)
{
	const struct ordinary_fit *fit = data;

	(void)x;
	memcpy(jacobian->data, fit->jacobian, sizeof(fit->jacobian));
	return GSL_SUCCESS;
}

struct ordinary_fit *ordinary_fit_new(const struct test_spectrum *spectrum)
{
	gsl_multifit_nlinear_parameters options = gsl_multifit_nlinear_default_parameters();
	const struct voigt_prior *prior = &spectrum->prior;
	struct ordinary_fit *fit = xcalloc(1, sizeof(*fit));

	options.solver = gsl_multifit_nlinear_solver_cholesky;
	fit->spectrum = spectrum;
	fit->problem = (gsl_multifit_nlinear_fdf){ .f = find_residuals,
						   .df = find_jacobian,
						   .n = RESIDUALS,
						   .p = SPECTRUM_PARAMETERS,
						   .params = fit };
	fit->workspace = gsl_multifit_nlinear_alloc(gsl_multifit_nlinear_trust, &options, RESIDUALS,
						    SPECTRUM_PARAMETERS);
	fit->jacobian[SHIFT_PRIOR][VOIGT_SHIFT] = prior->noise / prior->shift_sd_per_cm;
	fit->jacobian[WIDTH_PRIOR][VOIGT_WIDTH] = prior->noise / prior->width_sd;
	return fit;
}

void ordinary_fit_free(struct ordinary_fit *fit)
{
	if (!fit)
		return;
	gsl_multifit_nlinear_free(fit->workspace);
	free(fit);
}

/* The last step's length in standard errors: |J dx| over the noise. */
static double last_step(const struct ordinary_fit *fit)
{
	double change[RESIDUALS] = { 0 };
	gsl_vector_view view = gsl_vector_view_array(change, RESIDUALS);

	gsl_blas_dgemv(CblasNoTrans, 1, fit->workspace->J, fit->workspace->dx, 0, &view.vector);
	return gsl_blas_dnrm2(&view.vector) / fit->spectrum->prior.noise;
}

bool ordinary_fit_run(struct ordinary_fit *fit, const float *light, double tolerance,
		      double *parameter)
{
	gsl_vector_view start = gsl_vector_view_array(parameter, SPECTRUM_PARAMETERS);

	fit->light = light;
	if (gsl_multifit_nlinear_init(&start.vector, &fit->problem, fit->workspace))
		return false;
	for (int i = 0; i < MAX_ITERATIONS; i++) {
		const int status = gsl_multifit_nlinear_iterate(fit->workspace);

		if (last_step(fit) <= tolerance) {
			gsl_vector_memcpy(&start.vector, fit->workspace->x);
			return true;
		}
		if (status)
			break;
	}
	return false;
}
