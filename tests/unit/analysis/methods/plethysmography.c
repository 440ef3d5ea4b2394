// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/series.h"
#include "tests/support/laboratory.h"

#define NAME	"plethysmography"
#define RATE_HZ 100.0
#define BOX	"box_L_per_kPa=6"
#define SHORT	"occlusions=1 quiet_s=14 table_rate_Hz=50 "

/* Four seconds of panting and nothing else. P V is constant for the dry gas, and the box drifts. */
static struct trial bare_pant(double volume_l, double polarity, const char *words)
{
	struct trial trial = make_trial(NAME, RATE_HZ, 400, words);
	double dry_pa = settings_number(&trial.settings, "pressure_kPa") - 6280;
	double *mouth = trial_add_signal(&trial, "mouth_pressure");
	double *box = trial_add_signal(&trial, "box_pressure");

	for (size_t i = 0; i < trial.count; i++) {
		double t = (double)i / RATE_HZ, expansion_l;

		mouth[i] = -1200 * sin(2 * M_PI * 0.9 * t);
		expansion_l = volume_l * dry_pa / (dry_pa + mouth[i]) - volume_l;
		box[i] = polarity * expansion_l / 6 * 1000 + 40 * (1 - exp(-t / 20)) + 15;
	}
	return trial;
}

static void assert_tgv(struct trial trial, double volume_l)
{
	struct result *result = analyse_once(NAME, &trial);

	assert_within_percent(result_number(result, "tgv"), volume_l, 0.2);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

static void boyles_law_holds_under_drift_without_flow(void **state)
{
	assert_tgv(bare_pant(3.2, 1, BOX), 3.2);
	assert_tgv(bare_pant(3.2, -1, BOX), 3.2);
	assert_tgv(bare_pant(1.1, 1, BOX " pressure_kPa=78"), 1.1);
	assert_tgv(bare_pant(3.2, 1, BOX " apparatus_mL=150"), 3.05);
}

/* 107 kg at 1.07 kg/L fill a seventh of 700 L, which makes 7 L/kPa into 6. */
static void the_body_is_taken_from_the_empty_box(void **state)
{
	assert_tgv(bare_pant(3.2, 1, "empty_box_L_per_kPa=7 box_volume_L=700 weight_kg=107"), 3.2);
}

static void what_cannot_be_measured_is_refused(void **state)
{
	struct trial trial = bare_pant(3.2, 1, NULL);

	assert_trial_refused(NAME, &trial, "box_L_per_kPa");
	trial = bare_pant(3.2, 1, "empty_box_L_per_kPa=7 box_volume_L=700");
	assert_trial_refused(NAME, &trial, "weight_kg");
	trial = bare_pant(3200, 1, BOX);
	assert_trial_refused(NAME, &trial, "units of both pressures");
	trial = bare_pant(3.2, 1, BOX);
	trial.signals[1].values[200] = NAN;
	assert_trial_refused(NAME, &trial, "missing");
	trial = bare_pant(3.2, 1, BOX);
	memset(trial.signals[0].values, 0, trial.count * sizeof(double));
	assert_trial_refused(NAME, &trial, "closed glottis");
}

static void assert_combined(const double *volumes, size_t count, const char *grade, double mean)
{
	struct trial trials[4];
	struct result *result;
	struct error error;

	for (size_t i = 0; i < count; i++)
		trials[i] = bare_pant(volumes[i], 1, BOX);
	result = analysis_run_trials(method_find(NAME, &error), trials, count, &error);
	assert_string_equal(result_finding(result, "grade"), grade);
	assert_within_percent(result_number(result, "tgv"), mean, 0.2);
	result_free(result);
	for (size_t i = 0; i < count; i++)
		trial_clear(&trials[i]);
}

static void repeats_are_graded_and_an_outlier_is_dropped(void **state)
{
	assert_combined((double[]){ 3.0, 3.05, 3.1 }, 3, "A", 3.05);
	assert_combined((double[]){ 3.0, 3.6, 3.1 }, 3, "B", 3.05);
	assert_combined((double[]){ 3.0, 3.1, 3.2 }, 3, "C", 3.1);
	assert_combined((double[]){ 3.0 }, 1, "E", 3.0);
}

static void a_recording_gives_volumes_resistance_and_a_pattern(void **state)
{
	struct examined test = examine_recording(
		NAME, "occlusions=1 quiet_s=20 frc_L=1.7 sex=male age=50 height_cm=180", NULL);

	assert_true_within(test, "tgv", 1);
	assert_true_within(test, "frc", 2);
	assert_true_within(test, "tlc", 1);
	assert_true_within(test, "rv", 3);
	assert_true_within(test, "raw", 5);
	assert_true_within(test, "sraw", 5);
	assert_string_equal(result_finding(test.found, "pattern"), "restriction");
	assert_int_equal(test.found->warning_count, 0);
	examined_clear(&test);
}

static void a_leak_of_the_box_that_is_not_given_is_estimated(void **state)
{
	struct result *truth, *result;
	const char *path = simulate_file(NAME, "occlusions=1 table_rate_Hz=50", "box.csv", &truth);

	result = analyse_file(NAME, path, "box_L_per_kPa=5");
	assert_true(result_flagged(result, "box_leak_unknown"));
	assert_within_percent(result_number(result, "raw"), result_number(truth, "raw"), 5);
	result_free(result);
	result_free(truth);
}

static void the_lag_of_warming_is_fitted(void **state)
{
	for (int ms = 0; ms <= 60; ms += 20) {
		autofree char *words =
			xasprintf(SHORT "table_rate_Hz=100 noise=yes seed=%d swelling_s=%g", ms + 1,
				  ms / 1e3);
		struct examined test = examine_table(NAME, words, NULL);

		assert_true_within(test, "raw", 10);
		assert_near(result_number(test.found, "warming_time"), ms, 8);
		assert_null(data_warning(test.found));
		examined_clear(&test);
	}
}

/* Sine breaths fix the lag only if the resistance is constant, which the result must admit. */
static void even_breaths_with_a_lag_give_the_resistance(void **state)
{
	struct result *result = analyse_file(NAME, shared_path("data/hard/box-warming-30ms.csv"),
					     "box_L_per_kPa=5.2 box_leak_s=100000");

	assert_within_percent(result_number(result, "raw"), 0.2, 10);
	assert_true(result_flagged(result, "warming_uncertain"));
	result_free(result);
}

/* Where pressure is in proportion to flow, every line through the loop has the same slope. */
static void a_straight_loop_has_one_resistance(void **state)
{
	struct examined test = examine_table(NAME, SHORT "raw_kPa_s_L=0.5", NULL);

	assert_within_percent(result_number(test.found, "raw_total"), 0.5, 3);
	assert_within_percent(result_number(test.found, "raw_effective"), 0.5, 3);
	examined_clear(&test);
}

static void a_hard_push_hides_no_pants(void **state)
{
	struct result *result = analyse_file(NAME,
					     shared_path("data/field/box-aligned-five-pants.csv"),
					     "box_L_per_kPa=6.3 pressure_kPa=98");

	assert_near(attempt_value(result->attempts[0], "pants"), 5, 0);
	assert_within_percent(result_number(result, "tgv"), 2.42, 5);
	assert_false(result_flagged(result, "few_pants"));
	result_free(result);
}

static void a_real_box_has_its_lags_found(void **state)
{
	const char *path = shared_path("data/field/bodystik-lagged.log");
	struct settings pairs = { 0 }, columns = { 0 };
	struct error error;
	struct analysis analysis = { method_find(NAME, &error), &path, 1, &pairs, &columns };
	struct result *result;

	put_pairs(&pairs, "rate_Hz=125 inspiration=positive box_L_per_kPa=6.3 pressure_kPa=98");
	settings_put(&columns, "flow", "1 [L/s]");
	settings_put(&columns, "box_pressure", "5 [Pa]");
	settings_put(&columns, "mouth_pressure", "6 [kPa]");
	result = analysis_run(&analysis, &error);
	assert_succeeds(!result, &error);
	assert_within_percent(result_number(result, "tgv"), 2.60, 5);
	assert_near(125 * result_number(result, "mouth_pressure_lag"), -26, 1);
	assert_near(125 * result_number(result, "box_pressure_lag"), 13 - 26, 1.5);
	assert_true(result_flagged(result, "lag_found"));
	result_free(result);
	settings_clear(&pairs);
	settings_clear(&columns);
}

static struct result *analyse_lagged(const char *signal, double lag_s, const char *words)
{
	struct trial trial = simulate_trial(NAME, SHORT "table_rate_Hz=100", NAME, words, NULL);

	for (struct signal *one = trial.signals; one < trial.signals + trial.signal_count; one++) {
		double *whole = one->values;

		if (strcmp(one->name, signal) != 0)
			continue;
		one->values = series_advance(whole, trial.count, -lag_s * trial.rate_hz);
		free(whole);
	}
	return analyse_once(NAME, &trial);
}

/* Even panting cannot tell a late box from a leak, so that lag must be asked for, or set. */
static void a_lag_of_any_channel_is_undone(void **state)
{
	static const struct {
		const char *signal, *words;
		double lag_s;
	} cases[] = {
		{ "flow", NULL, 0.2 },
		{ "mouth_pressure", NULL, 0.08 },
		{ "box_pressure", "box_pressure_delay_s=auto", 0.1 },
		{ "box_pressure", "box_pressure_delay_s=0.1", 0.1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct result *result =
			analyse_lagged(cases[i].signal, cases[i].lag_s, cases[i].words);

		assert_within_percent(result_number(result, "frc"), 3, 3);
		assert_false(result_flagged(result, "leak"));
		result_free(result);
	}
}

static void the_linked_vital_capacity_caps_the_grade(void **state)
{
	struct examined test = examine_table(NAME, SHORT "occlusions=2 shortfall_pct=35",
					     "fvc_L=4.5 sex=male age=30 height_cm=180");

	assert_string_equal(result_finding(test.found, "tgv_grade"), "B");
	assert_string_equal(result_finding(test.found, "grade"), "F");
	assert_contains(result_finding(test.found, "pattern"), "none");
	examined_clear(&test);
}

static void a_high_share_of_residual_volume_is_hyperinflation(void **state)
{
	struct examined test =
		examine_table(NAME, SHORT "frc_L=5 vc_L=3", "sex=male age=60 height_cm=180");

	assert_true(fabs(result_value(test.found, "tlc")->z) < 1.645);
	assert_string_equal(result_finding(test.found, "pattern"), "hyperinflation");
	examined_clear(&test);
}

static void faults_are_flagged_by_name(void **state)
{
	struct examined test = examine_table(NAME, SHORT "shortfall_pct=15", "fvc_L=4.5");

	assert_true(result_flagged(test.found, "submaximal_effort"));
	examined_clear(&test);
	assert_fault_flagged(NAME, SHORT "leak_mL_s_kPa=100", "leak");
	assert_fault_flagged(NAME, SHORT "leak_mL_s_kPa=400 leak_at=lips", "leak");
	assert_fault_flagged(NAME, SHORT "closed_glottis=yes", "closed_glottis");
	assert_fault_flagged(NAME, SHORT "duration_s=33", "unfinished_manoeuvre");
	assert_fault_flagged(NAME, SHORT "pant_Hz=2.5", "fast_panting");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(boyles_law_holds_under_drift_without_flow),
		cmocka_unit_test(the_body_is_taken_from_the_empty_box),
		cmocka_unit_test(what_cannot_be_measured_is_refused),
		cmocka_unit_test(repeats_are_graded_and_an_outlier_is_dropped),
		cmocka_unit_test(a_recording_gives_volumes_resistance_and_a_pattern),
		cmocka_unit_test(a_leak_of_the_box_that_is_not_given_is_estimated),
		cmocka_unit_test(the_lag_of_warming_is_fitted),
		cmocka_unit_test(even_breaths_with_a_lag_give_the_resistance),
		cmocka_unit_test(a_straight_loop_has_one_resistance),
		cmocka_unit_test(a_hard_push_hides_no_pants),
		cmocka_unit_test(a_real_box_has_its_lags_found),
		cmocka_unit_test(a_lag_of_any_channel_is_undone),
		cmocka_unit_test(the_linked_vital_capacity_caps_the_grade),
		cmocka_unit_test(a_high_share_of_residual_volume_is_hyperinflation),
		cmocka_unit_test(faults_are_flagged_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
