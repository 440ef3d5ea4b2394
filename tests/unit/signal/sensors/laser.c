// SPDX-License-Identifier: GPL-3.0-or-later
/* The lasers as sensors: simulated sweeps through a recording, and row by row as the daemon does. */
#include "core/numeric/statistics.h"
#include "files/import/importer.h"
#include "signal/recording/recording.h"
#include "signal/sensors/laser-calibration.h"
#include "signal/sensors/live.h"
#include "tests/support/simulate.h"

/* The scenario's gas holds 2 % of water. At 37 C and 101.325 kPa it would hold 6.2 %. */
#define TO_BODY ((1 - 0.062) / (1 - 0.02))

static const struct signal_spec signals[] = {
	{ "c2h2", "ppm" },	 { "ch4", "ppm" },	  { "laser_co2", "%" },
	{ "laser_o2", "%" },	 { "laser_h2o", "%" },	  { "c2h2_sd", "ppm" },
	{ "ch4_sd", "ppm" },	 { "laser_co2_sd", "%" }, { "laser_o2_sd", "%" },
	{ "laser_h2o_sd", "%" }, { "c2h2_fault", "" },	  { 0 },
};

static const double truth[] = { 3000e-6 * TO_BODY, 9000e-6 * TO_BODY, 0.04 * TO_BODY,
				0.17 * TO_BODY, 0.02 };

static const char *record(const char *words)
{
	return simulate_file("spectrum", words, "cell.bcr", NULL);
}

static struct trial load(const char *path)
{
	const struct import_request request = { .path = path, .signals = signals };
	struct settings settings = { .tables = { room_settings, input_settings } };
	struct trial trial = { 0 };
	struct error error;

	assert_succeeds(import_trial(&request, &settings, &trial, &error), &error);
	return trial;
}

static const char *warning_of(const struct trial *trial, const char *gas)
{
	for (size_t i = 0; i < trial->warning_count; i++)
		if (!strcmp(trial->warnings[i].flag, "laser_fault") &&
		    strstr(trial->warnings[i].text, gas))
			return trial->warnings[i].text;
	return "";
}

static void five_gases_come_every_10_ms_at_body_conditions(void **state)
{
	struct trial trial = load(record("duration_s=2"));

	assert_within_percent(trial.rate_hz, 100, 0.01);
	assert_int_equal(trial.warning_count, 0);
	for (size_t i = 0; i < ARRAY_SIZE(truth); i++) {
		const double *gas = trial_signal(&trial, signals[i].name);
		const double stated = stats_mean(
			trial_signal(&trial, signals[ARRAY_SIZE(truth) + i].name), trial.count);

		assert_near(stats_mean(gas, trial.count), truth[i],
			    0.001 * truth[i] + 4 * stated / sqrt((double)trial.count));
		assert_within_percent(stats_sd(gas, trial.count), stated, 25);
	}
	trial_clear(&trial);
}

static void assert_fault(const char *words, enum sweep_fault fault, const char *cause)
{
	struct trial trial = load(record(words));
	const double *gas = trial_signal(&trial, "c2h2");
	const double *flag = trial_signal(&trial, "c2h2_fault");

	assert_within_percent(gas[10], truth[0], 3);
	assert_near(flag[10], SWEEP_GOOD, 0);
	assert_true(isnan(gas[trial.count - 1]));
	assert_near(flag[trial.count - 1], fault, 0);
	assert_contains(warning_of(&trial, "c2h2"), cause);
	trial_clear(&trial);
}

static void a_fault_leaves_no_value_and_is_named(void **state)
{
	assert_fault("duration_s=0.7 laser_fault_s=0.3 laser_transmission=0.1", SWEEP_BLOCKED,
		     "blocked");
	assert_fault("duration_s=0.7 laser_fault_s=0.3 laser_transmission=1.5", SWEEP_SATURATED,
		     "saturated");
}

/* The ADC's rows first, then each path's, as when the daemon finds them all waiting. */
static void live_values_are_those_of_the_recording(void **state)
{
	const char *path = record("duration_s=0.7");
	struct trial trial = load(path);
	struct error error;
	struct recording *recording = recording_open(path, &error);
	const struct layout *layout = recording->header.layout;
	struct live *live = live_new(&(struct live_setup){ layout, recording->header.calibration,
							   NULL, recording->header.start_ns },
				     &error);
	const struct live_signal *water = live_want(live, "laser_h2o", &error);
	struct block block = { 0 };
	double sum = 0, count = 0;

	for (size_t stream = 0; stream < layout->stream_count; stream++) {
		assert_true(
			recording->sources[stream].read(&recording->sources[stream], 0, &block));
		for (size_t i = 0; i < block.count; i++) {
			const struct row row = block_row(&block, i);
			const double before_s = water->time_s;

			live_push(live, stream, &row);
			sum += water->time_s > before_s ? water->value : 0;
			count += water->time_s > before_s;
		}
		block_clear(&block);
	}
	assert_near(count, 69, 1);
	assert_within_percent(sum / count,
			      stats_mean(trial_signal(&trial, "laser_h2o"), trial.count), 0.5);
	live_free(live);
	recording_close(recording);
	trial_clear(&trial);
}

static void a_calibration_for_another_ramp_is_refused(void **state)
{
	const char *path = record("duration_s=0.5");
	struct calibration *calibration = calibration_new();
	autofree char *words = xasprintf("calibration=%s", scratch_path("other.json"));
	struct error error;

	laser_calibration_nominal(calibration);
	calibration_set_array(calibration, LASER_SECTION, "c2h2_ramp_codes",
			      (const double[]){ 20000, 56000 }, 2);
	assert_succeeds(calibration_save(calibration, scratch_path("other.json"), &error), &error);
	assert_refused("spectrum", path, words, "is calibrated for 200 from 20000 to 56000");
	calibration_free(calibration);
}

static const char *calibration_at(double point_us)
{
	struct calibration *calibration = calibration_new();
	const char *path = scratch_path("pace.json");
	struct error error;

	laser_calibration_nominal(calibration);
	calibration_set_number(calibration, LASER_SECTION, "c2h2_point_us", point_us);
	assert_succeeds(calibration_save(calibration, path, &error), &error);
	calibration_free(calibration);
	return path;
}

static void a_calibration_for_another_pace_is_refused(void **state)
{
	static const char cause[] = "takes 3.20 us a point, but is calibrated for 4.40 us";
	const struct import_request request = { .path = record("duration_s=0.5"),
						.signals = signals };
	struct settings settings = { .tables = { room_settings, input_settings } };
	autofree char *words = xasprintf("calibration=%s", calibration_at(4.4));
	struct trial trial = { 0 };
	struct error error;

	assert_refused("spectrum", request.path, words, cause);
	put_pairs(&settings, words);
	assert_int_equal(import_trial(&request, &settings, &trial, &error), -1);
	assert_contains(error.text, cause);
	trial_clear(&trial);
	settings_clear(&settings);

	calibration_at(3.3);
	result_free(analyse_file("spectrum", request.path, words));
}

static void a_recording_gives_each_lasers_spectrum(void **state)
{
	static const char *const words[] = { "sweeps=40", "sweeps=40 gas=ch4", "sweeps=40 gas=co2",
					     "sweeps=40 gas=o2" };
	const char *path = record(
		"duration_s=0.6 laser_transmission=0.8 pressure_kPa=85 room_temperature_C=30");

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		struct result *result = analyse_file("spectrum", path, words[i]);

		assert_within_percent(result_number(result, "fraction"), truth[i] / TO_BODY / PPM,
				      0.5);
		assert_int_equal(result->warning_count, 0);
		result_free(result);
	}
	assert_refused("spectrum", path, "at_s=9", "the recording lasts");
}

static void a_test_ends_with_the_cause_when_a_laser_stays_dark(void **state)
{
	struct result *result;
	struct trial trial = simulate_trial("molecular-flow", "laser_transmission=0.1",
					    "molecular-flow", NULL, &result);

	assert_true(result_flagged(result, "protocol_failed"));
	assert_contains(result->warnings[0].text, "the beam is blocked");
	result_free(result);
	trial_clear(&trial);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(five_gases_come_every_10_ms_at_body_conditions),
		cmocka_unit_test(a_fault_leaves_no_value_and_is_named),
		cmocka_unit_test(live_values_are_those_of_the_recording),
		cmocka_unit_test(a_calibration_for_another_ramp_is_refused),
		cmocka_unit_test(a_calibration_for_another_pace_is_refused),
		cmocka_unit_test(a_recording_gives_each_lasers_spectrum),
		cmocka_unit_test(a_test_ends_with_the_cause_when_a_laser_stays_dark),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
