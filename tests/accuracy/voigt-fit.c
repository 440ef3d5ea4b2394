// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Bias and scatter of the tuned Voigt fit on seeded spectra, each fit starting from the one before.
 * Fails if the bias reaches 0.3 %, if the scatter exceeds 1.1 times the Cramer-Rao bound, or if the
 * stated uncertainty is 15 % away from the scatter. The last two rows are only reported.
 */
#include <gsl/gsl_rstat.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/spectra.h"

#define SPECTRA 40000

static bool study(enum absorber gas, double ppm, double width, gsl_rng *random)
{
	gsl_rstat_workspace *error = gsl_rstat_alloc();
	double clean[SPECTRUM_POINTS], stated = 0, bias, scatter, ratio;
	struct test_spectrum spectrum;
	struct voigt_result result;
	struct voigt_fit *fit;
	int failures = 0;

	test_spectrum_init(&spectrum, gas, 101325, ppm * 1e-6);
	spectrum.truth[VOIGT_WIDTH] = width;
	test_spectrum_model(&spectrum, spectrum.truth, clean, NULL);
	fit = test_spectrum_fit(&spectrum, NULL);
	for (int i = 0; i < SPECTRA; i++) {
		test_spectrum_draw(&spectrum, clean, random, voigt_fit_light(fit));
		if (i == 0)
			voigt_fit_guess(fit, 0, &result);
		failures += !voigt_fit_run(fit, &spectrum.prior, &result);
		gsl_rstat_add(result.parameter[VOIGT_FRACTION] - ppm * 1e-6, error);
		stated += result.fraction_sd / SPECTRA;
	}
	bias = gsl_rstat_mean(error) / (ppm * 1e-6);
	scatter = gsl_rstat_sd(error);
	ratio = scatter / test_spectrum_bound(&spectrum);
	printf("| %s | %.0f | %.2f | %+.3f | %.1f | %.3f | %.3f | %d |\n", absorber_name(gas), ppm,
	       width, 100 * bias, 1e6 * scatter, ratio, stated / scatter, failures);
	voigt_fit_free(fit);
	gsl_rstat_free(error);
	return failures == 0 && fabs(bias) < 0.003 && ratio < 1.1 &&
	       fabs(stated / scatter - 1) < 0.15;
}

int main(void)
{
	static const double ppm[] = { 300, 1000, 3000, 9000 };
	gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
	bool passed = true;

	puts("| gas | ppm | width | bias, % | scatter, ppm | scatter / bound | stated / scatter | failed |");
	for (size_t i = 0; i < sizeof(ppm) / sizeof(ppm[0]); i++)
		passed &= study(ABSORBER_C2H2, ppm[i], 1, random);
	for (size_t i = 0; i < sizeof(ppm) / sizeof(ppm[0]); i++)
		passed &= study(ABSORBER_CH4, ppm[i], 1, random);
	/* Lines wider than HITRAN's, as in a humid breath: the prior pulls only on weak ones. */
	passed &= study(ABSORBER_C2H2, 1000, 1.05, random);
	passed &= study(ABSORBER_CH4, 3000, 1.05, random);
	study(ABSORBER_C2H2, 300, 1.05, random);
	study(ABSORBER_CH4, 300, 1.05, random);
	gsl_rng_free(random);
	return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
