// SPDX-License-Identifier: GPL-3.0-or-later
/* The protocol in closed loop with a small virtual child, through the sensors, to the method. */
#include "tests/support/simulate.h"

#define CHILD "frc_L=0.5 tidal_L=0.22 breaths_per_min=35 "

static void assert_finds_frc(const char *words, const char *tracer)
{
	struct result *truth;
	struct result *result =
		analyse_file("washout", simulate_file("washout", words, "test.bcr", &truth), NULL);

	assert_false(result_flagged(truth, "protocol_failed"));
	assert_contains(result_finding(result, "tracer"), tracer);
	assert_within_percent(result_number(result, "frc"), result_number(truth, "frc"), 3);
	assert_false(result_flagged(result, "end_point_unconfirmed"));
	assert_false(result_flagged(result, "leak") || result_flagged(result, "clipped"));
	result_free(result);
	result_free(truth);
}

static void each_tracer_ends_by_itself(void **state)
{
	assert_finds_frc(CHILD "apparatus_mL=25", "helium, from density and CO2");
	assert_finds_frc(CHILD "tracer=sf6", "SF6");
	assert_finds_frc(CHILD "tracer=n2", "nitrogen, by difference");
}

static void a_leak_ends_the_test_and_gives_no_number(void **state)
{
	struct result *truth;
	const char *path =
		simulate_file("washout", CHILD "tracer=n2 leak_pct=10", "leak.bcr", &truth);

	assert_true(result_flagged(truth, "protocol_failed"));
	assert_refused("washout", path, NULL, "it has levelled off, so look for a leak");
	result_free(truth);
}

static void a_wash_in_that_levels_off_is_a_leak(void **state)
{
	struct result *result = analyse_file(
		"washout", simulate_file("washout", CHILD "leak_pct=10", "leak.bcr", NULL), NULL);

	assert_true(result_flagged(result, "leak"));
	result_free(result);
}

static void a_test_that_is_stopped_early_gives_no_number(void **state)
{
	assert_refused("washout",
		       simulate_file("washout", CHILD "tracer=n2 duration_s=22", "short.bcr", NULL),
		       NULL, "never reaches its end point");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_tracer_ends_by_itself),
		cmocka_unit_test(a_leak_ends_the_test_and_gives_no_number),
		cmocka_unit_test(a_wash_in_that_levels_off_is_a_leak),
		cmocka_unit_test(a_test_that_is_stopped_early_gives_no_number),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
