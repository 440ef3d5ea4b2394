/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The Voigt fit: least squares of
 *
 *	light = baseline exp(-absorbance(wavenumber - shift))
 *
 * for the mole fraction of one gas, the shift of the axis, one factor on all Lorentz widths, and
 * the coefficients of the baseline. It fits the light, not its logarithm, because that is where a
 * photodiode's noise is even. Where there is little gas the spectrum says nothing about shift and
 * width, so each has a Gaussian prior. Only voigt_fit_new() allocates; a fit belongs to one thread.
 */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_FIT_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_FIT_H

#include <stdbool.h>
#include <stddef.h>

#include "core/physics/lines.h"
#include "signal/spectroscopy/kernel.h"

/* The fit ends with a step shorter than this many standard errors, and takes that step. */
#define VOIGT_TOLERANCE 0.3

enum voigt_parameter {
	VOIGT_FRACTION,
	VOIGT_SHIFT, /* 1/cm: where the lines are seen, less where they belong */
	VOIGT_WIDTH,
	VOIGT_BASELINE, /* and the following: a coefficient for each term */
	VOIGT_MAX_PARAMETERS = VOIGT_BASELINE + KERNEL_MAX_TERMS,
};

struct voigt_setup {
	enum absorber gas;
	double path_cm;
	size_t points;
	const double *wavenumber_per_cm;
	const double *envelope; /* multiplies the baseline, and is near 1; NULL for 1 */
	size_t terms; /* of the baseline: Legendre polynomials over the axis, of degree 0 upwards */
	const struct fit_kernel *kernel; /* NULL for the fastest */
};

struct voigt_prior {
	double noise; /* standard deviation of the light at one point */
	double shift_per_cm;
	double shift_sd_per_cm;
	double width_sd; /* about 1 */
};

struct voigt_result {
	double parameter[VOIGT_MAX_PARAMETERS]; /* in: where to start; out: the optimum */
	double fraction_sd; /* from the residuals */
	double residual_sd;
	int evaluations;
};

struct voigt_fit;

struct voigt_fit *voigt_fit_new(const struct voigt_setup *setup);
void voigt_fit_free(struct voigt_fit *fit);

/* Replaces a term of the baseline by any other function, given at each point. */
void voigt_fit_set_term(struct voigt_fit *fit, size_t term, const double *values);

/*
 * Sets the state of the gas; needed before the first fit. @fractions, if not NULL, gives the mole
 * fraction of each absorber: lines of the other gases are then part of the model, at that strength.
 */
void voigt_fit_set_gas(struct voigt_fit *fit, double pressure_pa, double temperature_k,
		       const double fractions[ABSORBER_COUNT]);

/* Where the caller writes the light to be fitted, scaled to be near 1. */
float *voigt_fit_light(struct voigt_fit *fit);

/* Fits from result->parameter, a warm start. Returns false if it did not converge. */
bool voigt_fit_run(struct voigt_fit *fit, const struct voigt_prior *prior,
		   struct voigt_result *result);

/* Sets the parameters to no gas and the mean light, at the given shift. */
void voigt_fit_guess(const struct voigt_fit *fit, double shift_per_cm, struct voigt_result *result);

/*
 * Evaluates the model. Returns the residual (light less model) at each point, and through
 * @derivative, unless NULL, the model's derivative by each parameter. Valid until the next call.
 */
const float *voigt_fit_evaluate(struct voigt_fit *fit, const double *parameter,
				const float *derivative[VOIGT_MAX_PARAMETERS]);

/* The target line in the gas that was last set. */
const struct line_shape *voigt_fit_target(const struct voigt_fit *fit);

#endif
