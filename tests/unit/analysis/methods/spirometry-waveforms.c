// SPDX-License-Identifier: GPL-3.0-or-later
/* Spirometry on other people's waveforms, against their published results. */
#include <stdio.h>

#include "tests/support/analyse.h"

#define VOLUME_TOLERANCE_L 0.02
#define FLOW_TOLERANCE	   0.02

static const char *const keys[] = { "fvc", "fev1", "pef", "fef25_75" };

/* A row is a file's name and four cells, of which some are empty. */
static void check_row(char *row, double *worst)
{
	const char *name = strsep(&row, ",");
	struct result *result =
		analyse_file("spirometry", shared_path("data/spirometry/%s", name), NULL);

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		double expected = strtod(strsep(&row, ","), NULL), scale = i < 2 ? 1 : expected;
		double actual = result_number(result, keys[i]);

		if (expected == 0)
			continue;
		check_near(actual, expected, i < 2 ? VOLUME_TOLERANCE_L : FLOW_TOLERANCE * expected,
			   name, __FILE__, __LINE__);
		worst[i] = fmax(worst[i], fabs(actual - expected) / scale);
	}
	result_free(result);
}

static void every_waveform_gives_its_published_values(void **state)
{
	FILE *table = fopen(shared_path("data/spirometry/expected.csv"), "r");
	double worst[ARRAY_SIZE(keys)] = { 0 };
	char row[256];
	int rows = 0;

	assert_non_null(fgets(row, sizeof(row), table));
	for (; fgets(row, sizeof(row), table); rows++)
		check_row(row, worst);
	fclose(table);
	assert_true(rows >= 28);
	printf("# %d waveforms, worst: FVC %.1f mL, FEV1 %.1f mL, PEF %.2f %%, FEF25-75 %.2f %%\n",
	       rows, 1e3 * worst[0], 1e3 * worst[1], 100 * worst[2], 100 * worst[3]);
}

static void three_blows_without_a_plateau_give_the_best_usable_one(void **state)
{
	const char *paths[] = { shared_path("data/spirometry/ndd_trial1.csv"),
				shared_path("data/spirometry/ndd_trial2.csv"),
				shared_path("data/spirometry/ndd_trial3.csv"), NULL };
	struct error error;
	struct result *result = try_files("spirometry", paths, NULL, &error);

	assert_non_null(result);
	assert_near(result_number(result, "fvc"), 4.007, VOLUME_TOLERANCE_L);
	assert_near(result_number(result, "fev1"), 3.285, VOLUME_TOLERANCE_L);
	assert_within_percent(result_number(result, "pef"), 6.589, 2);
	assert_string_equal(result_finding(result, "fvc_grade"), "U");
	assert_string_equal(result_finding(result, "fev1_grade"), "A");
	assert_true(result_flagged(result, "early_end"));
	result_free(result);
}

static void an_offset_without_a_rest_is_taken_off(void **state)
{
	struct result *result =
		analyse_file("spirometry", shared_path("data/hard/blow-offset-25mL.csv"), NULL);

	assert_within_percent(result_number(result, "fvc"), 2.198, 3);
	result_free(result);
}

static void fiv1_starts_after_a_wobble(void **state)
{
	struct result *result = analyse_file("spirometry",
					     shared_path("data/field/fiv1-after-pause.csv"),
					     "inspiration=positive");

	assert_within_percent(result_number(result, "fiv1"), 1.22, 5);
	result_free(result);
}

static void a_slow_vital_capacity_names_its_sign(void **state)
{
	const char *path = shared_path("data/field/biopac-slow-vc.csv");
	struct result *result =
		analyse_file("spirometry", path, "manoeuvre=slow inspiration=positive");

	assert_near(result_number(result, "ic"), 1.064, VOLUME_TOLERANCE_L);
	assert_near(result_number(result, "erv"), 0.525, VOLUME_TOLERANCE_L);
	result_free(result);
	result = analyse_file("spirometry", path, "manoeuvre=slow");
	assert_contains(result_finding(result, "sign"), "assumed to be negative");
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_waveform_gives_its_published_values),
		cmocka_unit_test(three_blows_without_a_plateau_give_the_best_usable_one),
		cmocka_unit_test(an_offset_without_a_rest_is_taken_off),
		cmocka_unit_test(fiv1_starts_after_a_wobble),
		cmocka_unit_test(a_slow_vital_capacity_names_its_sign),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
