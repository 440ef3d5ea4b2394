/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Spectra with a known truth, made with libcerf's exact Voigt profile. */
#ifndef BREATHCART_TESTS_SPECTRA_H
#define BREATHCART_TESTS_SPECTRA_H

#include <gsl/gsl_rng.h>

#include "signal/spectroscopy/fit.h"

/* A sweep as the cart fits it: 170 points, and a quadratic baseline. */
#define SPECTRUM_POINTS	    170
#define SPECTRUM_TERMS	    3
#define SPECTRUM_PARAMETERS (VOIGT_BASELINE + SPECTRUM_TERMS)

struct test_spectrum {
	enum absorber gas;
	double path_cm;
	double pressure_pa;
	double temperature_k;
	double wavenumber_per_cm[SPECTRUM_POINTS];
	double legendre[SPECTRUM_TERMS][SPECTRUM_POINTS];
	size_t lines;
	struct line_shape line[PROFILE_MAX_LINES]; /* all of the gas's */
	double truth[VOIGT_MAX_PARAMETERS];
	struct voigt_prior prior;
};

/*
 * A sweep over the gas's target line at 307 K, in a path like the cart's. The tracers' noise is
 * about the absorbance of the detection limits of Smith et al. (2021), 15 and 48 ppm.
 */
void test_spectrum_init(struct test_spectrum *spectrum, enum absorber gas, double pressure_pa,
			double fraction);

/* The model, and unless @jacobian is NULL its analytic derivatives, a row for each point. */
void test_spectrum_model(const struct test_spectrum *spectrum, const double *parameter,
			 double *light, double (*jacobian)[SPECTRUM_PARAMETERS]);

/* Adds the prior's noise to @clean. */
void test_spectrum_draw(const struct test_spectrum *spectrum, const double *clean, gsl_rng *random,
			float *light);

/* The Cramer-Rao bound on the fraction's standard deviation, with all six parameters unknown. */
double test_spectrum_bound(const struct test_spectrum *spectrum);

/* The tuned fit for these spectra, ready to run. */
struct voigt_fit *test_spectrum_fit(const struct test_spectrum *spectrum,
				    const struct fit_kernel *kernel);

#endif
