// SPDX-License-Identifier: GPL-3.0-or-later
/* Seeded subjects, from small children to severe obstruction, with and without faults. */
#include <stdio.h>

#include "core/base/text.h"
#include "core/numeric/random.h"
#include "tests/support/simulate.h"

#define CLEAN_SUBJECTS	100
#define CART_SUBJECTS	50
#define FAULTY_SUBJECTS 20

static struct result *run(int seed, const char *more, struct result **truth)
{
	struct random random = random_seeded((uint64_t)seed);
	double fvc = random_uniform(&random, 1, 6.5),
	       fev1 = fvc * random_uniform(&random, 0.4, 0.88);
	autofree char *words = xasprintf(
		"seed=%d fvc_L=%g fev1_L=%g noise=yes flow_noise_mL_s=%d table_rate_Hz=%d %s", seed,
		fvc, fev1, 3 + seed % 18, 100 * (1 + seed % 5), more);
	struct trial trial = simulate_trial("spirometry", words, "spirometry", NULL, truth);
	struct result *result = analyse_trial("spirometry", &trial);

	trial_clear(&trial);
	return result;
}

/* ATS/ERS 2019 allows a spirometer 2.5 %; ATS 1994 allows peak flow 10 %, and we half of that. */
static void the_realistic_cart_keeps_to_the_standard(void **state)
{
	static const char *const keys[] = { "fvc", "fev1", "pef" };
	double worst[ARRAY_SIZE(keys)] = { 0 };
	int warned = 0;

	for (int seed = 1; seed <= CART_SUBJECTS; seed++) {
		struct result *truth, *result = run(seed, "cart=realistic", &truth);

		for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
			worst[i] = fmax(worst[i], fabs(result_number(result, keys[i]) /
							       result_number(truth, keys[i]) -
						       1));
		if (data_warning(result)) {
			printf("# seed %d: %s\n", seed, data_warning(result)->text);
			warned++;
		}
		result_free(result);
		result_free(truth);
	}
	printf("# %d subjects on the realistic cart: %d warned; worst FVC %.1f %%, FEV1 %.1f %%, PEF %.1f %%\n",
	       CART_SUBJECTS, warned, 100 * worst[0], 100 * worst[1], 100 * worst[2]);
	assert_true(warned <= 0.02 * CART_SUBJECTS);
	assert_true(worst[0] < 0.025 && worst[1] < 0.025 && worst[2] < 0.05);
}

static const char *faults_of(const struct result *result, size_t blow)
{
	return table_cell(result_table(result, "blows"), blow, "faults")->text;
}

static void clean_blows_are_true_and_have_no_fault(void **state)
{
	static const char *const keys[] = { "fvc", "fev1", "pef" };
	double worst[ARRAY_SIZE(keys)] = { 0 };
	int faulted = 0;

	for (int seed = 1; seed <= CLEAN_SUBJECTS; seed++) {
		struct result *truth, *result = run(seed, "", &truth);

		assert_int_equal(result_table(result, "blows")->row_count, 3);
		for (size_t i = 0; i < 3; i++) {
			faulted += *faults_of(result, i) != 0;
			if (*faults_of(result, i))
				printf("# seed %d: %s\n", seed, faults_of(result, i));
		}
		for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
			double actual = result_number(result, keys[i]);
			double expected = result_number(truth, keys[i]);

			assert_true(isfinite(actual));
			worst[i] = fmax(worst[i], fabs(actual - expected) / (i < 2 ? 1 : expected));
		}
		result_free(result);
		result_free(truth);
	}
	printf("# %d clean blows: %d get a fault; worst FVC %.0f mL, FEV1 %.0f mL, PEF %.1f %%\n",
	       3 * CLEAN_SUBJECTS, faulted, 1e3 * worst[0], 1e3 * worst[1], 100 * worst[2]);
	assert_int_equal(faulted, 0);
	assert_true(worst[0] < 0.05 && worst[1] < 0.02 && worst[2] < 0.05);
}

static void faults_get_their_names(void **state)
{
	static const char *const faults[][2] = {
		{ "slow-start", "slow start" },
		{ "cough", "cough" },
		{ "glottic-closure", "glottic closure" },
		{ "early-end", "early end" },
	};
	int missed = 0;

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		autofree char *words = xasprintf("blows=1 fault=%s", faults[i][0]);
		int named = 0;

		for (int seed = 1; seed <= FAULTY_SUBJECTS; seed++) {
			struct result *result = run(seed, words, NULL);

			if (strstr(faults_of(result, 0), faults[i][1]))
				named++;
			else
				printf("# seed %d: '%s'\n", seed, faults_of(result, 0));
			result_free(result);
		}
		printf("# %s: named in %d of %d\n", faults[i][1], named, FAULTY_SUBJECTS);
		missed += FAULTY_SUBJECTS - named;
	}
	assert_int_equal(missed, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(clean_blows_are_true_and_have_no_fault),
		cmocka_unit_test(the_realistic_cart_keeps_to_the_standard),
		cmocka_unit_test(faults_get_their_names),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
