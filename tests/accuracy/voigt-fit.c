// SPDX-License-Identifier: GPL-3.0-or-later
/* Bias and scatter of the tuned Voigt fit on seeded spectra, each fit starting from the one before. */
#include <stdio.h>

#include "core/numeric/statistics.h"
#include "tests/support/spectra.h"
#include "tests/support/unit.h"

#define SPECTRA 40000

struct figures {
	double bias_percent;
	double scatter_over_bound;
	double stated_over_scatter;
};

static struct figures study(enum absorber gas, double ppm, double width)
{
	autofree double *found_ppm = xcalloc(SPECTRA, sizeof(*found_ppm));
	gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
	double clean[SPECTRUM_POINTS], stated_ppm = 0, scatter_ppm;
	struct test_spectrum spectrum;
	struct voigt_result result;
	struct figures figures;
	struct voigt_fit *fit;

	gsl_rng_set(random, (unsigned long)ppm + gas);
	test_spectrum_init(&spectrum, gas, 101325, ppm * 1e-6);
	spectrum.truth[VOIGT_WIDTH] = width;
	test_spectrum_model(&spectrum, spectrum.truth, clean, NULL);
	fit = test_spectrum_fit(&spectrum, NULL);
	for (int i = 0; i < SPECTRA; i++) {
		test_spectrum_draw(&spectrum, clean, random, voigt_fit_light(fit));
		if (i == 0)
			voigt_fit_guess(fit, 0, &result);
		assert_true(voigt_fit_run(fit, &spectrum.prior, &result));
		found_ppm[i] = 1e6 * result.parameter[VOIGT_FRACTION];
		stated_ppm += 1e6 * result.fraction_sd / SPECTRA;
	}
	scatter_ppm = stats_sd(found_ppm, SPECTRA);
	figures = (struct figures){ 100 * (stats_mean(found_ppm, SPECTRA) / ppm - 1),
				    1e-6 * scatter_ppm / test_spectrum_bound(&spectrum),
				    stated_ppm / scatter_ppm };
	printf("# %s, %.0f ppm, width %.2f: bias %+.2f %%, scatter %.1f ppm, %.2f of the bound, stated %.2f of it\n",
	       absorber_name(gas), ppm, width, figures.bias_percent, scatter_ppm,
	       figures.scatter_over_bound, figures.stated_over_scatter);
	voigt_fit_free(fit);
	gsl_rng_free(random);
	return figures;
}

static void assert_on_target(struct figures figures)
{
	assert_near(figures.bias_percent, 0, 0.3);
	assert_true(figures.scatter_over_bound < 1.1);
	assert_near(figures.stated_over_scatter, 1, 0.15);
}

static void the_fit_is_unbiased_and_efficient_from_300_to_9000_ppm(void **state)
{
	static const double ppm[] = { 300, 1000, 3000, 9000 };

	for (size_t i = 0; i < ARRAY_SIZE(ppm); i++)
		assert_on_target(study(ABSORBER_C2H2, ppm[i], 1));
	for (size_t i = 0; i < ARRAY_SIZE(ppm); i++)
		assert_on_target(study(ABSORBER_CH4, ppm[i], 1));
}

/* As in a humid breath. Methane at 300 ppm is too faint to tell its width, and the prior pulls. */
static void lines_wider_than_hitrans_bias_only_the_faintest(void **state)
{
	assert_on_target(study(ABSORBER_C2H2, 300, 1.05));
	assert_on_target(study(ABSORBER_CH4, 1000, 1.05));
	assert_near(study(ABSORBER_CH4, 300, 1.05).bias_percent, 0, 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_fit_is_unbiased_and_efficient_from_300_to_9000_ppm),
		cmocka_unit_test(lines_wider_than_hitrans_bias_only_the_faintest),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
