// SPDX-License-Identifier: GPL-3.0-or-later
/* The fork and the CO2 detector, with their two-gas calibration. */
#include "core/numeric/statistics.h"
#include "files/import/importer.h"
#include "instrument/calibrate/calibrate.h"
#include "signal/sensors/standard-cart.h"
#include "tests/support/simulate.h"

#define SHORT "gas_s=16 "

static struct result *calibrate(const char *sensor, const char *path, const char *words,
				const char *file, struct error *error)
{
	struct settings pairs = { 0 };
	struct calibration_job job = { calibrator_find(sensor, error), &path, 1, &pairs, file };
	struct result *result;

	put_pairs(&pairs, words);
	result = calibration_run(&job, error);
	settings_clear(&pairs);
	return result;
}

static double calibrated(const char *sensor, const char *path, const char *words, const char *key)
{
	const char *file = scratch_path("calibration");
	struct calibration *calibration;
	struct error error;
	struct result *result = calibrate(sensor, path, words, file, &error);
	double number;

	assert_succeeds(result ? 0 : -1, &error);
	calibration = calibration_load(file, &error);
	assert_non_null(calibration);
	assert_succeeds(calibration_number(calibration, sensor, key, &number, &error), &error);
	calibration_free(calibration);
	result_free(result);
	return number;
}

static void two_gases_give_the_sensors_true_constants(void **state)
{
	const char *path = simulate_file("two-gas", SHORT "cell_temperature_C=40 pressure_kPa=85",
					 "gases.bcr", NULL);

	assert_within_percent(calibrated("fork", path, NULL, "Hz_per_kg_m3"), FORK_HZ_PER_KG_M3, 2);
	assert_within_percent(calibrated("co2", path, NULL, "absorbance_per_Pa"),
			      CO2_ABSORBANCE_PER_PA, 0.1);
	assert_within_percent(calibrated("co2", path, NULL, "clear_V"), CO2_CLEAR_V, 0.01);
}

/* Equation 23: nitrogen and CO2 differ by 16 g/mol, whatever the share of the span gas. */
static void any_span_gas_will_do(void **state)
{
	const char *path =
		simulate_file("two-gas", SHORT "noise=no cylinder_co2_pct=30", "gases.bcr", NULL);

	assert_within_percent(calibrated("fork", path, "span_co2_pct=30", "Hz_per_kg_m3"),
			      FORK_HZ_PER_KG_M3, 0.05);
	assert_near(calibrated("fork", path, "span_co2_pct=30", "vacuum_Hz"), 0, 0.005);
}

static void assert_not_calibrated(const char *words, const char *cause)
{
	const char *path = simulate_file("two-gas", words, "gases.bcr", NULL);
	struct error error;

	assert_null(calibrate("fork", path, NULL, scratch_path("refused"), &error));
	assert_contains(error.text, cause);
	assert_null(calibrate("co2", path, NULL, scratch_path("refused"), &error));
	assert_contains(error.text, cause);
}

static void a_wrong_or_late_gas_is_refused(void **state)
{
	assert_not_calibrated(SHORT "cylinder_co2_pct=0", "span_co2_pct");
	assert_not_calibrated(SHORT "cylinder_co2_pct=15", "span_co2_pct");
	assert_not_calibrated(SHORT "change_s=9", "still moves");
	assert_not_calibrated(SHORT "duration_s=10", "no stage 'span-gas'");
}

/* The cell's density changes by a third; the gas's molar mass and its CO2 do not. */
static void pressure_and_temperature_are_allowed_for(void **state)
{
	static const char *const rooms[] = { "pressure_kPa=103 cell_temperature_C=10",
					     "pressure_kPa=80 cell_temperature_C=45" };
	const struct signal_spec signals[] = { { "molar_mass", "g/mol", .required = true },
					       GAS_SIGNAL("co2", "%", true, ""),
					       { 0 } };

	for (size_t i = 0; i < ARRAY_SIZE(rooms); i++) {
		autofree char *words = xasprintf("gas_s=8 noise=no %s", rooms[i]);
		struct settings settings = { .tables = { room_settings, input_settings } };
		struct trial trial;
		struct import_request request = { .path = simulate_file("two-gas", words,
									"gases.bcr", NULL),
						  .signals = signals };
		struct error error;
		size_t late;

		assert_succeeds(import_trial(&request, &settings, &trial, &error), &error);
		late = (size_t)trial_index(&trial, 13);
		assert_near(stats_mean(trial_signal(&trial, "molar_mass") + late, 100),
			    0.944 * 28.0134e-3 + 0.056 * 44.0095e-3, 0.005e-3);
		assert_within_percent(
			stats_mean(trial_signal(&trial, "co2") + late, 100),
			0.056 * (1 - 6.28e3 / settings_number(&trial.settings, "pressure_kPa")),
			0.1);
		trial_clear(&trial);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(two_gases_give_the_sensors_true_constants),
		cmocka_unit_test(any_span_gas_will_do),
		cmocka_unit_test(a_wrong_or_late_gas_is_refused),
		cmocka_unit_test(pressure_and_temperature_are_allowed_for),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
