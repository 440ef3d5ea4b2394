// SPDX-License-Identifier: GPL-3.0-or-later
/* Every kernel that this processor can run, against libcerf and GSL. */
#include "tests/support/ordinary-fit.h"
#include "tests/support/unit.h"

static const double typical_fraction[ABSORBER_COUNT] = { 3000e-6, 9000e-6, 0.05, 0.06, 0.21 };

static void assert_column(const float *ours, const double *exact, size_t stride, double tolerance)
{
	double largest = 0, worst = 0;

	for (size_t i = 0; i < SPECTRUM_POINTS; i++) {
		largest = fmax(largest, fabs(exact[i * stride]));
		assert_true(isfinite(ours[i]));
		worst = fmax(worst, fabs(ours[i] - exact[i * stride]));
	}
	if (worst > tolerance * largest)
		fail_msg("off by %g of the column's largest value", worst / largest);
}

static void compare_model(const struct fit_kernel *kernel, enum absorber gas, double pressure_pa)
{
	double light[SPECTRUM_POINTS], jacobian[SPECTRUM_POINTS][SPECTRUM_PARAMETERS], depth = 0;
	const float *derivative[VOIGT_MAX_PARAMETERS], *residual;
	struct test_spectrum spectrum;
	struct voigt_fit *fit;

	test_spectrum_init(&spectrum, gas, pressure_pa, typical_fraction[gas]);
	test_spectrum_model(&spectrum, spectrum.truth, light, jacobian);
	fit = test_spectrum_fit(&spectrum, kernel);
	for (size_t i = 0; i < SPECTRUM_POINTS; i++) {
		voigt_fit_light(fit)[i] = (float)light[i];
		depth = fmax(depth, fabs(jacobian[i][VOIGT_FRACTION]) * typical_fraction[gas]);
	}
	residual = voigt_fit_evaluate(fit, spectrum.truth, derivative);
	for (size_t i = 0; i < SPECTRUM_POINTS; i++)
		assert_true(fabsf(residual[i]) < 3e-5 * depth + 4e-7);
	for (size_t k = 0; k < SPECTRUM_PARAMETERS; k++)
		assert_column(derivative[k], &jacobian[0][k], SPECTRUM_PARAMETERS, 3e-4);
	voigt_fit_free(fit);
}

static void model_and_derivatives_match_libcerf_from_doppler_to_collision_limit(void **state)
{
	static const double pressure_pa[] = { 100, 3e3, 10e3, 30e3, 60e3, 101325, 200e3 };

	(void)state;
	for (size_t k = 0; fit_kernel_get(k); k++)
		for (int gas = 0; gas < ABSORBER_COUNT; gas++)
			for (size_t p = 0; p < sizeof(pressure_pa) / sizeof(pressure_pa[0]); p++)
				compare_model(fit_kernel_get(k), (enum absorber)gas,
					      pressure_pa[p]);
}

static void compare_fits(const struct fit_kernel *kernel, enum absorber gas, double fraction)
{
	gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
	double clean[SPECTRUM_POINTS], exact[VOIGT_MAX_PARAMETERS], bound;
	struct test_spectrum spectrum;
	struct ordinary_fit *ordinary;
	struct voigt_result result;
	struct voigt_fit *fit;

	test_spectrum_init(&spectrum, gas, 101325, fraction);
	test_spectrum_model(&spectrum, spectrum.truth, clean, NULL);
	bound = test_spectrum_bound(&spectrum);
	fit = test_spectrum_fit(&spectrum, kernel);
	ordinary = ordinary_fit_new(&spectrum);
	for (int i = 0; i < 8; i++) {
		test_spectrum_draw(&spectrum, clean, random, voigt_fit_light(fit));
		if (i == 0)
			voigt_fit_guess(fit, 0, &result);
		memcpy(exact, spectrum.truth, sizeof(exact));
		assert_true(ordinary_fit_run(ordinary, voigt_fit_light(fit), 1e-3, exact));
		assert_true(voigt_fit_run(fit, &spectrum.prior, &result));
		assert_true(fabs(result.parameter[VOIGT_FRACTION] - exact[VOIGT_FRACTION]) <
			    0.1 * bound);
		assert_true(fabs(result.fraction_sd / bound - 1) < 0.25);
	}
	ordinary_fit_free(ordinary);
	voigt_fit_free(fit);
	gsl_rng_free(random);
}

static void fits_agree_with_gsl_within_a_tenth_of_the_noise(void **state)
{
	(void)state;
	for (size_t k = 0; fit_kernel_get(k); k++) {
		compare_fits(fit_kernel_get(k), ABSORBER_C2H2, 300e-6);
		for (int gas = 0; gas < ABSORBER_COUNT; gas++)
			compare_fits(fit_kernel_get(k), (enum absorber)gas, typical_fraction[gas]);
	}
}

static void no_gas_reads_zero_within_its_uncertainty(void **state)
{
	gsl_rng *random = gsl_rng_alloc(gsl_rng_mt19937);
	double clean[SPECTRUM_POINTS], sum = 0, squares = 0;
	struct test_spectrum spectrum;
	struct voigt_result result;
	struct voigt_fit *fit;
	const int count = 1000;

	(void)state;
	test_spectrum_init(&spectrum, ABSORBER_C2H2, 101325, 0);
	test_spectrum_model(&spectrum, spectrum.truth, clean, NULL);
	fit = test_spectrum_fit(&spectrum, NULL);
	for (int i = 0; i < count; i++) {
		test_spectrum_draw(&spectrum, clean, random, voigt_fit_light(fit));
		if (i == 0)
			voigt_fit_guess(fit, 0, &result);
		assert_true(voigt_fit_run(fit, &spectrum.prior, &result));
		sum += result.parameter[VOIGT_FRACTION] / result.fraction_sd;
		squares += pow(result.parameter[VOIGT_FRACTION] / result.fraction_sd, 2);
	}
	assert_true(fabs(sum / sqrt(count)) < 4);
	assert_true(fabs(sqrt(squares / count) - 1) < 0.1);
	voigt_fit_free(fit);
	gsl_rng_free(random);
}

static void darkness_and_nonsense_fail_to_fit(void **state)
{
	struct test_spectrum spectrum;
	struct voigt_result result;
	struct voigt_fit *fit;

	(void)state;
	test_spectrum_init(&spectrum, ABSORBER_C2H2, 101325, 0);
	fit = test_spectrum_fit(&spectrum, NULL);
	voigt_fit_guess(fit, 0, &result);
	assert_false(voigt_fit_run(fit, &spectrum.prior, &result));
	memcpy(result.parameter, spectrum.truth, sizeof(spectrum.truth));
	voigt_fit_light(fit)[7] = NAN;
	assert_false(voigt_fit_run(fit, &spectrum.prior, &result));
	voigt_fit_free(fit);
}

static void the_vector_kernel_is_chosen_where_there_is_one(void **state)
{
	const char *expected = "portable";

	(void)state;
#if defined(__aarch64__)
	expected = "neon";
#elif defined(__x86_64__)
	if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
		expected = "avx2";
#endif
	assert_string_equal(fit_kernel_get(0)->name, expected);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			model_and_derivatives_match_libcerf_from_doppler_to_collision_limit),
		cmocka_unit_test(fits_agree_with_gsl_within_a_tenth_of_the_noise),
		cmocka_unit_test(no_gas_reads_zero_within_its_uncertainty),
		cmocka_unit_test(darkness_and_nonsense_fail_to_fit),
		cmocka_unit_test(the_vector_kernel_is_chosen_where_there_is_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
