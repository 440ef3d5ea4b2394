/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Least squares, on GSL. */
#ifndef BREATHCART_CORE_NUMERIC_FIT_H
#define BREATHCART_CORE_NUMERIC_FIT_H

#include <stdbool.h>
#include <stddef.h>

enum {
	FIT_MAX_PARAMETERS = 16
};

struct fit {
	double parameters[FIT_MAX_PARAMETERS];
	/* Scaled by the residuals' variance; NaN when there is no degree of freedom. */
	double covariance[FIT_MAX_PARAMETERS][FIT_MAX_PARAMETERS];
	double sum_of_squares;
};

struct fit_problem {
	size_t parameter_count;
	size_t residual_count;
	void (*residuals)(const double *parameters, double *residuals, void *context);
	void *context;
};

/*
 * Levenberg-Marquardt with finite differences, from the parameters in the fit. Choose parameters
 * of order 1, such as logarithms. False when it does not converge.
 */
bool fit_nonlinear(const struct fit_problem *problem, struct fit *fit);

/* y = design * parameters, the design given row by row. False when its columns are dependent. */
bool fit_linear(const double *design, const double *y, size_t rows, size_t columns,
		struct fit *fit);

#endif
