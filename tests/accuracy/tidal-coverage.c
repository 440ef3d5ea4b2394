// SPDX-License-Identifier: GPL-3.0-or-later
/* The intervals of the methods of tidal breathing, on recordings of the realistic cart. */
#include <stdio.h>

#include "core/numeric/random.h"
#include "core/numeric/statistics.h"
#include "tests/support/coverage.h"
#include "tests/support/simulate.h"

struct study {
	const char *method;
	const char *words[2]; /* For the scenario: in health, and in COPD. */
	const char *keys[4];
	size_t few;
};

static char *draw_lung(size_t run, bool is_ill)
{
	struct random random = random_seeded(run + 1);
	const double frc_l = random_uniform(&random, 2, 3.8) + is_ill;
	const double unevenness = random_uniform(&random, 0.15, 0.45) + 0.5 * is_ill;
	/* People's stores of nitrogen differ, with an SD of a third. */
	const double tissue = random_uniform(&random, 0.42, 1.58);

	return xasprintf(
		"cart=realistic seed=%zu frc_L=%.2f unevenness=%.2f sequence=%.1f tissue_n2=%.2f",
		run + 1, frc_l, unevenness, is_ill ? 0.3 : 0.1, tissue * fmin(frc_l / 3, 1.3));
}

static void print_errors(const struct study *study, const char *subjects, const double *errors,
			 size_t runs)
{
	for (size_t k = 0; study->keys[k]; k++)
		printf("# %s, %s, %s: mean error %+.1f %%, SD %.1f %%\n", study->method, subjects,
		       study->keys[k], stats_mean(errors + k * runs, runs),
		       stats_sd(errors + k * runs, runs));
}

static struct coverage cover(const struct study *study, bool is_ill)
{
	struct coverage coverage = { study->method, is_ill ? "COPD" : "healthy" };
	const size_t runs = coverage_runs(study->few);
	autofree double *errors = xcalloc(ARRAY_SIZE(study->keys) * runs, sizeof(*errors));

	for (size_t run = 0; run < runs; run++) {
		autofree char *lung = draw_lung(run, is_ill);
		autofree char *words = xasprintf("%s %s", lung, study->words[is_ill]);
		struct result *truth, *result;
		const char *path = simulate_file(study->method, words, "test.bcr", &truth);

		result = analyse_file(study->method, path, NULL);
		coverage_add(&coverage, result, truth);
		if (!is_ill && data_warning(result))
			printf("# %s: %s\n", lung, data_warning(result)->text);
		for (size_t k = 0; study->keys[k]; k++)
			errors[k * runs + run] =
				100 * (result_number(result, study->keys[k]) /
					       result_number(truth, study->keys[k]) -
				       1);
		result_free(result);
		result_free(truth);
		remove(path);
	}
	coverage_print(&coverage);
	print_errors(study, coverage.subjects, errors, runs);
	return coverage;
}

static void run_study(struct study study)
{
	const struct coverage healthy = cover(&study, false), ill = cover(&study, true);

	for (size_t k = 0; study.keys[k]; k++) {
		assert_covered(&healthy, study.keys[k]);
		assert_covered(&ill, study.keys[k]);
	}
}

static void washout(void **state)
{
	run_study((struct study){ "washout", { "tracer=n2", "tracer=n2" }, { "frc", "lci" }, 4 });
}

static void capnography(void **state)
{
	run_study((struct study){
		"capnography", { "", "" }, { "end_tidal_co2", "vco2", "fowler_dead_space" }, 6 });
}

static void rebreathing(void **state)
{
	run_study((struct study){ "rebreathing",
				  { "air_s=65", "air_s=65" },
				  { "cardiac_output", "vco2", "venous_pco2" },
				  4 });
}

static void exercise(void **state)
{
	run_study((struct study){
		"exercise",
		{ "rest_s=30 warmup_s=30 recovery_s=0 step_W=4",
		  "rest_s=30 warmup_s=30 recovery_s=0 step_W=2 vo2_max_mL_min=1500" },
		{ "vo2_peak", "vt1", "vt2" },
		2 });
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(washout),
		cmocka_unit_test(capnography),
		cmocka_unit_test(rebreathing),
		cmocka_unit_test(exercise),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
