/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The best ordinary Voigt fit, against which the tuned one is checked and timed: GSL's
 * Levenberg-Marquardt with its fastest solver (Cholesky), libcerf's profile and an analytic
 * Jacobian. It has the same lines, parameters, priors and stopping rule as the tuned fit. It
 * allocates nothing in a fit, and one call of w(z) serves both residual and Jacobian.
 */
#ifndef BREATHCART_TESTS_ORDINARY_FIT_H
#define BREATHCART_TESTS_ORDINARY_FIT_H

#include "tests/support/spectra.h"

struct ordinary_fit;

struct ordinary_fit *ordinary_fit_new(const struct test_spectrum *spectrum);
void ordinary_fit_free(struct ordinary_fit *fit);

/* Fits from @parameter until a step is shorter than @tolerance standard errors. */
bool ordinary_fit_run(struct ordinary_fit *fit, const float *light, double tolerance,
		      double *parameter);

#endif
