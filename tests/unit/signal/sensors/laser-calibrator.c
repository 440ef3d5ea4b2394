// SPDX-License-Identifier: GPL-3.0-or-later
/* Lasers that are 4 % off their nominal power, tuning and offset, calibrated and then read. */
#include <unistd.h>

#include "core/numeric/statistics.h"
#include "files/import/importer.h"
#include "instrument/calibrate/calibrate.h"
#include "signal/sensors/laser-calibration.h"
#include "signal/sensors/standard-cart.h"
#include "tests/support/simulate.h"

#define ASTRAY "laser_error_pct=4"
#define FRINGE "laser_fringe_pct=0.1"
#define QUICK  "setup_s=0.5 measure_s=0.2"

static struct result *calibrate(const char *path, const char *file, const char *words,
				struct error *error)
{
	struct settings pairs = { 0 };
	const struct calibration_job job = { calibrator_find("laser", error), &path, 1, &pairs,
					     file };
	struct result *result;

	put_pairs(&pairs, words);
	result = calibration_run(&job, error);
	settings_clear(&pairs);
	return result;
}

static double read_ppm(const char *path, const char *file, const char *gas)
{
	autofree char *words = xasprintf("calibration=%s gas=%s sweeps=40", file, gas);
	struct result *result = analyse_file("spectrum", path, words);
	const double ppm = result_number(result, "fraction");

	for (size_t i = 0; i < result->warning_count; i++)
		assert_contains(result->warnings[i].text, "airway_");
	result_free(result);
	return ppm;
}

static double calibrated_pace_s(const char *file)
{
	autofree struct laser_calibration *laser = xcalloc(1, sizeof(*laser));
	struct error error;
	struct calibration *calibration = calibration_load(file, &error);

	assert_succeeds(laser_calibration_get(calibration, ABSORBER_CH4, laser, &error), &error);
	calibration_free(calibration);
	return laser->pace_s;
}

static void calibrated_lasers_read_true(void **state)
{
	const char *stages = simulate_file("laser-calibration", ASTRAY " " QUICK, "l.bcr", NULL);
	const char *cell = simulate_file("spectrum", ASTRAY " duration_s=0.6", "cell.bcr", NULL);
	const char *file = scratch_path("calibration.json");
	struct error error;
	struct result *result = calibrate(stages, file, NULL, &error);
	const struct table *lasers;

	assert_succeeds(result ? 0 : -1, &error);
	lasers = result_table(result, "lasers");
	assert_int_equal(lasers->row_count, ABSORBER_COUNT);
	for (size_t row = 0; row < lasers->row_count; row++)
		assert_near(table_number(lasers, row, "dark"), LASER_DARK_COUNTS, 3);
	assert_within_percent(table_number(lasers, 0, "noise"), LASER_C2H2_NOISE_COUNTS, 3);
	assert_near(calibrated_pace_s(file), 3.2e-6, 1e-12);
	assert_within_percent(read_ppm(cell, file, "c2h2"), 3000, 0.5);
	assert_within_percent(read_ppm(cell, file, "ch4"), 9000, 0.5);
	assert_within_percent(read_ppm(cell, file, "co2"), 40000, 0.5);
	assert_within_percent(read_ppm(cell, file, "o2"), 170000, 0.5);
	result_free(result);

	/* 21 passes of 30 mm. The same absorbance over a longer path is less gas. */
	result_free(calibrate(stages, file, "mirror_separation_mm=30", &error));
	assert_within_percent(read_ppm(cell, file, "c2h2"), 3000 * 56.7 / 63, 0.5);
}

static double mean_water(const char *path, const char *file)
{
	static const struct signal_spec signals[] = { { "laser_h2o", "%" }, { 0 } };
	const struct import_request request = { .path = path, .signals = signals };
	struct settings settings = { .tables = { room_settings, input_settings } };
	struct trial trial = { 0 };
	struct error error;
	double water;

	settings_put(&settings, "calibration", file);
	assert_succeeds(import_trial(&request, &settings, &trial, &error), &error);
	water = stats_mean(trial_signal(&trial, "laser_h2o"), trial.count);
	trial_clear(&trial);
	settings_clear(&settings);
	return water;
}

/* The water's line is the faintest: at the scenario's 2 % it is less deep than this fringe. */
static void a_stray_fringe_is_stored_and_may_then_turn_over(void **state)
{
	const char *stages = simulate_file("laser-calibration", FRINGE " " QUICK, "l.bcr", NULL);
	const char *cell = simulate_file(
		"spectrum", FRINGE " laser_fringe_phase=0.5 laser_fringe_drift=5 duration_s=2",
		"cell.bcr", NULL);
	const char *file = scratch_path("fringe.json");
	struct error error;
	struct result *result = calibrate(stages, file, NULL, &error);

	assert_succeeds(result ? 0 : -1, &error);
	for (size_t row = 0; row < ABSORBER_COUNT; row++)
		assert_within_percent(table_number(result_table(result, "lasers"), row,
						   "stray_fringe"),
				      1000, 10);
	assert_within_percent(mean_water(cell, file), 0.02, 5);
	result_free(result);
}

static void assert_not_calibrated(const char *scenario, const char *words, const char *cause)
{
	const char *path = simulate_file(scenario, words, "bad.bcr", NULL);
	struct error error;

	assert_null(calibrate(path, scratch_path("refused.json"), NULL, &error));
	assert_contains(error.text, cause);
	assert_int_not_equal(access(scratch_path("refused.json"), F_OK), 0);
}

static void a_bad_recording_is_refused_and_nothing_is_saved(void **state)
{
	assert_not_calibrated("spectrum", "duration_s=0.5", "is missing");
	assert_not_calibrated("laser-calibration", QUICK " laser_transmission=1.5", "saturates");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(calibrated_lasers_read_true),
		cmocka_unit_test(a_stray_fringe_is_stored_and_may_then_turn_over),
		cmocka_unit_test(a_bad_recording_is_refused_and_nothing_is_saved),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
