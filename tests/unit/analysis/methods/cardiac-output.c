// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/analyse.h"
#include "tests/support/washin-lung.h"

#define UNIFORM "model=uniform"

/* Short, for speed: 6 L/min in 3 L, and 12 s of air before 52 s of tracer. */
static struct washin_lung resting(void)
{
	return (struct washin_lung){ .cardiac_output_l_min = 6,
				     .frc_l = 3,
				     .tissue_share = 0.2,
				     .dead_space_l = 0.15,
				     .units = 1,
				     .tidal_volume_l = 0.8,
				     .period_s = 3.4,
				     .irregularity = 0.06,
				     .air_s = 12,
				     .washin_s = 52,
				     .rate_hz = 50,
				     .noise_ppm = { 10, 34 },
				     .seed = 1 };
}

static double *writable(struct trial *trial, const char *name)
{
	return (double *)trial_signal(trial, name);
}

static struct result *analyse_and_clear(struct trial trial)
{
	struct result *result = analyse_trial("cardiac-output", &trial);

	trial_clear(&trial);
	return result;
}

static void assert_output(struct trial trial, double l_min, double percent, const char *flag)
{
	struct result *result = analyse_and_clear(trial);

	assert_within_percent(result_number(result, "cardiac_output"), l_min, percent);
	assert_true(flag ? result_flagged(result, flag) : result->warning_count == 0);
	result_free(result);
}

static void assert_trial_refused(struct trial trial, const char *cause)
{
	struct error error;

	assert_null(analysis_run_trials(method_find("cardiac-output", &error), &trial, 1, &error));
	assert_contains(error.text, cause);
	trial_clear(&trial);
}

static void drop_start(struct trial *trial, double seconds)
{
	const size_t dropped = (size_t)(seconds * trial->rate_hz);

	trial->count -= dropped;
	for (size_t k = 0; k < trial->signal_count; k++)
		memmove(trial->signals[k].values, trial->signals[k].values + dropped,
			trial->count * sizeof(double));
}

static void lose_acetylene(struct trial *trial, double from_s, double length_s)
{
	for (size_t i = 0; (double)i < length_s * trial->rate_hz; i++)
		writable(trial, "c2h2")[(size_t)(from_s * trial->rate_hz) + i] = NAN;
}

static void uniform_recovers_an_ideal_lung_and_its_tissue(void **state)
{
	struct washin_lung lung = resting();
	struct result *result;

	lung.noise_ppm[0] = lung.noise_ppm[1] = 0;
	result = analyse_and_clear(washin_lung_breathe(&lung, UNIFORM));
	assert_within_percent(result_number(result, "cardiac_output"), 6, 3);
	assert_within_percent(result_number(result, "lung_volume"), 3, 1.5);
	assert_within_percent(result_number(result, "opcirc1_cardiac_output"), 6, 5);
	assert_near(result_number(result, "best_tissue_fraction"), 0.2, 0.05);
	assert_near(result_number(result, "bunsen_c2h2"), 0.74, 1e-12);
	assert_int_equal(result_table(result, "modified_breaths")->row_count, 10);
	assert_int_equal(result_table(result, "tissue_sweep")->row_count, 6);
	result_free(result);
}

static void perfectly_regular_breaths_have_an_adjusted_frc(void **state)
{
	struct washin_lung lung = resting();

	lung.irregularity = 0;
	assert_output(washin_lung_breathe(&lung, UNIFORM), 6, 5, NULL);
}

static void a_breath_that_does_not_empty_is_merged_with_the_next(void **state)
{
	struct washin_lung lung = resting();
	const struct table *table;
	struct result *result;
	double true_breaths = 0;

	lung.irregularity = 0.2;
	lung.washin_s = 60;
	result = analyse_and_clear(washin_lung_breathe(&lung, UNIFORM));
	table = result_table(result, "modified_breaths");
	for (size_t row = 0; row < table->row_count; row++)
		true_breaths += table_number(table, row, "true_breaths");
	assert_true(true_breaths > (double)table->row_count);
	assert_within_percent(result_number(result, "cardiac_output"), 6, 4);
	result_free(result);
}

/* Blood's uptake is the product of flow and solubility. */
static void a_higher_solubility_means_less_blood(void **state)
{
	const struct washin_lung lung = resting();

	assert_output(washin_lung_breathe(&lung, UNIFORM
					  " bunsen_c2h2=1.48 bunsen_ch4=0.06 tissue_fraction=0.1"),
		      3, 5, NULL);
}

static void inhomogeneous_sees_through_uneven_ventilation_and_recirculation(void **state)
{
	struct washin_lung lung = resting();
	const struct value *output;
	struct result *result;

	lung.units = 8;
	lung.spread = 0.45;
	lung.matching = 0.4;
	lung.store[0] = (struct washin_store){ 0.2, 9, 12 };
	lung.store[1] = (struct washin_store){ 0.4, 16, 100 };
	result = analyse_and_clear(washin_lung_breathe(&lung, NULL));
	output = result_value(result, "cardiac_output");
	assert_within_percent(output->value, 6, 8);
	assert_true(output->low < 6 && 6 < output->high);
	assert_within_percent(result_number(result, "lung_volume"), 3, 6);
	assert_near(result_number(result, "ventilation_spread"), 0.45, 0.08);
	assert_within_percent(result_number(result, "dead_space"), 150, 10);
	assert_true(result_number(result, "uniform_cardiac_output") < 6 * 0.9);
	result_free(result);
}

static void unperfused_lung_is_within_the_interval(void **state)
{
	for (int l_min = 5; l_min <= 12; l_min += 7) {
		struct washin_lung lung = resting();
		const struct value *output;
		struct result *result;

		lung.cardiac_output_l_min = l_min;
		lung.units = 12;
		lung.unperfused = 3;
		lung.first_unperfused = 7;
		lung.spread = 0.3;
		lung.matching = 0.5;
		lung.store[0] = (struct washin_store){ 0.2, 9, 12 };
		result = analyse_and_clear(washin_lung_breathe(&lung, NULL));
		output = result_value(result, "cardiac_output");
		assert_true(output->low < l_min && l_min < output->high);
		result_free(result);
	}
}

static void a_record_may_begin_with_the_wash_in_but_not_after_it(void **state)
{
	struct washin_lung lung = resting();
	struct trial trial;

	lung.air_s = 0;
	lung.irregularity = 0;
	assert_output(washin_lung_breathe(&lung, UNIFORM), 6, 5, "no_air_breaths");
	trial = washin_lung_breathe(&lung, UNIFORM);
	drop_start(&trial, 2 * lung.period_s);
	assert_trial_refused(trial, "starts after the wash-in");
	trial = washin_lung_breathe(&lung, UNIFORM);
	drop_start(&trial, 1.6 * lung.period_s);
	assert_trial_refused(trial, "starts after the wash-in");
}

/* By 0.2 s, with a zero that is 150 ppm off. */
static struct trial delayed(const char *words)
{
	const struct washin_lung lung = resting();
	struct trial trial = washin_lung_breathe(&lung, words);

	for (size_t k = 1; k <= 2; k++)
		for (size_t i = trial.count; i-- > 0;)
			trial.signals[k].values[i] =
				150 * PPM + (i < 10 ? 0 : trial.signals[k].values[i - 10]);
	return trial;
}

static void an_analysers_zero_and_a_known_or_measured_delay_are_taken_out(void **state)
{
	assert_output(delayed(UNIFORM " gas_delay_s=0.2"), 6, 5, NULL);
	assert_output(delayed(UNIFORM " gas_delay_s=auto"), 6, 5, NULL);
}

static void a_delay_that_was_not_declared_gets_a_warning(void **state)
{
	struct result *result = analyse_and_clear(delayed(UNIFORM));

	assert_true(result_flagged(result, "gas_misaligned"));
	result_free(result);
}

static void a_short_gap_is_bridged_with_a_warning(void **state)
{
	const struct washin_lung lung = resting();
	struct trial trial = washin_lung_breathe(&lung, UNIFORM);

	lose_acetylene(&trial, 22, 0.06);
	assert_output(trial, 6, 5, "bridged_gaps");
}

static void rebreathing_and_irregular_breathing_are_refused(void **state)
{
	struct washin_lung lung = resting();
	struct trial trial;

	lung.rebreathed_share = 0.3;
	assert_trial_refused(washin_lung_breathe(&lung, UNIFORM), "rebreathing");
	lung = resting();
	trial = washin_lung_breathe(&lung, UNIFORM);
	/* The end-expiratory level swings by 0.6 L either way. */
	for (size_t i = 0; i < trial.count; i++)
		writable(&trial, "flow")[i] +=
			0.6 * LITRE * 0.45 * cos(0.45 * (double)i / trial.rate_hz);
	settings_put(&trial.settings, "max_rebreathing_pct", "100");
	assert_trial_refused(trial, "no usable adjusted FRC");
}

static void faults_of_the_signals_are_refused_by_name(void **state)
{
	struct washin_lung lung = resting();
	struct trial trial = washin_lung_breathe(&lung, UNIFORM);

	for (size_t i = 0; i < trial.count; i++)
		writable(&trial, "flow")[i] *= -1;
	assert_trial_refused(trial, "sign of the flow");

	trial = washin_lung_breathe(&lung, UNIFORM);
	lose_acetylene(&trial, 22, 0.3);
	assert_trial_refused(trial, "samples are missing");

	trial = washin_lung_breathe(&lung, UNIFORM);
	memset(writable(&trial, "c2h2"), 0, trial.count * sizeof(double));
	assert_trial_refused(trial, "c2h2 never rises");

	trial = washin_lung_breathe(&lung, UNIFORM);
	for (size_t i = 0; i < trial.count; i++)
		writable(&trial, "flow")[i] *= writable(&trial, "flow")[i] > 0 ? 0.8 : 1;
	assert_trial_refused(trial, "leak");

	trial = washin_lung_breathe(&lung, UNIFORM);
	for (size_t i = 0; i < trial.count; i++)
		writable(&trial, "flow")[i] *= 60;
	assert_trial_refused(trial, "check the units");

	lung.washin_s = 12;
	assert_trial_refused(washin_lung_breathe(&lung, UNIFORM), "whole breaths of tracer");
}

/* Oxygen falls by a fixed step in all expired gas, so that VO2 is that share of the ventilation. */
static struct trial working(double l_min, double vo2_ml_min, unsigned long seed)
{
	struct washin_lung lung = resting();
	struct trial trial;
	double *o2, step;

	lung.cardiac_output_l_min = l_min;
	lung.irregularity = 0;
	lung.seed = seed;
	trial = washin_lung_breathe(&lung, UNIFORM);
	o2 = trial_add_signal(&trial, "o2");
	step = vo2_ml_min / (1000 * 0.8 * 60 / 3.4) * 310.15 / 273.15;
	for (size_t i = 0; i < trial.count; i++)
		o2[i] = 0.1965 - (writable(&trial, "flow")[i] > 0 ? step : 0);
	return trial;
}

static void several_files_give_the_regression_on_oxygen_uptake(void **state)
{
	struct trial trials[] = { working(4.4, 300, 1), working(6.8, 600, 2), working(10, 1000, 3),
				  working(5, 300, 4) };
	struct result *result;
	struct error error;

	trials[3].count = 800;
	result = analysis_run_trials(method_find("cardiac-output", &error), trials, 4, &error);
	assert_succeeds(!result, &error);
	assert_within_percent(result_number(result, "vo2_slope"), 8, 5);
	assert_near(result_number(result, "vo2_intercept"), 2, 0.2);
	assert_near(result_number(result, "coefficient_of_variation"), 0, 1.5);
	assert_int_equal(result_table(result, "trials")->row_count, 3);
	assert_true(result_flagged(result, "trial_left_out"));
	assert_true(result_flagged(result, "different_work"));
	result_free(result);
	for (size_t i = 0; i < ARRAY_SIZE(trials); i++)
		trial_clear(&trials[i]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(uniform_recovers_an_ideal_lung_and_its_tissue),
		cmocka_unit_test(perfectly_regular_breaths_have_an_adjusted_frc),
		cmocka_unit_test(a_breath_that_does_not_empty_is_merged_with_the_next),
		cmocka_unit_test(a_higher_solubility_means_less_blood),
		cmocka_unit_test(inhomogeneous_sees_through_uneven_ventilation_and_recirculation),
		cmocka_unit_test(unperfused_lung_is_within_the_interval),
		cmocka_unit_test(a_record_may_begin_with_the_wash_in_but_not_after_it),
		cmocka_unit_test(an_analysers_zero_and_a_known_or_measured_delay_are_taken_out),
		cmocka_unit_test(a_delay_that_was_not_declared_gets_a_warning),
		cmocka_unit_test(a_short_gap_is_bridged_with_a_warning),
		cmocka_unit_test(rebreathing_and_irregular_breathing_are_refused),
		cmocka_unit_test(faults_of_the_signals_are_refused_by_name),
		cmocka_unit_test(several_files_give_the_regression_on_oxygen_uptake),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
