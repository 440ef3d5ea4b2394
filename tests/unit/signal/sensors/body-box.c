// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/body-box.h"
#include "instrument/calibrate/calibrate.h"
#include "tests/support/laboratory.h"

static struct result *calibrate(const char *scenario_words, const char *file, struct error *error)
{
	const char *path = simulate_file("box-pump", scenario_words, "pump.bcr", NULL);
	struct calibration_job job = { calibrator_find("box", error), &path, 1, NULL, file };

	return calibration_run(&job, error);
}

/* Air in 780 L, compressed without loss of heat, gives way by 5.5 L/kPa. */
static void the_pump_gives_the_factor_and_the_leak_for_the_method(void **state)
{
	const char *file = scratch_path("box.json");
	struct error error;
	struct result *result = calibrate(NULL, file, &error);
	struct calibration *calibration = calibration_load(file, &error);
	struct trial trial = make_trial("plethysmography", 100, 0, NULL);

	assert_non_null(result);
	assert_within_percent(result_number(result, "empty_box"), 5.5, 0.3);
	assert_within_percent(result_number(result, "leak_time"), 11, 2);
	assert_within_percent(result_number(result, "box_volume"), 780, 0.5);
	assert_succeeds(body_box_inherit(&trial, calibration, time(NULL), &error), &error);
	assert_int_equal(trial.warning_count, 0);
	assert_succeeds(body_box_inherit(&trial, calibration, time(NULL) + 200000, &error), &error);
	assert_string_equal(trial.warnings->flag, "stale_calibration");
	assert_within_percent(settings_number(&trial.settings, "empty_box_leak_s"), 11, 2);
	trial_clear(&trial);
	calibration_free(calibration);
	result_free(result);
}

static void a_box_that_leaks_is_refused(void **state)
{
	struct error error;

	assert_null(calibrate("empty_box_leak_s=1.5", scratch_path("leaky.json"), &error));
	assert_contains(error.text, "seal");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_pump_gives_the_factor_and_the_leak_for_the_method),
		cmocka_unit_test(a_box_that_leaks_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
