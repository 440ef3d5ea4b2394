// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/series.h"
#include "tests/support/laboratory.h"

#define RATE_HZ	 100.0
#define START_S	 4.0
#define FILL_S	 2.0
#define VI_L	 4.0
#define VD_L	 0.2
#define VA_L	 6.0
#define DECAY_HZ 0.07

/* mmol/min/kPa: VA in mL STPD, over 22.414 mL/mmol and the dry pressure, as the standard has it. */
#define TLCO (VA_L * 1000 * 0.8261 / 22.414 / (101.325 - 6.28) * DECAY_HZ * 60)

struct plan {
	const char *tracer;
	double hold_s, expiration_l_s;
	double air_l; /* Inspired just before the test gas. */
};

/* Square flows. CO decays from the Jones-Meade instant, 0.3 of the time to 90 % of the volume. */
static struct trial square_breath(struct plan plan, const char *words)
{
	double release_s = FILL_S + plan.hold_s, end_s = release_s + VI_L / plan.expiration_l_s;
	struct trial trial =
		make_trial("diffusion", RATE_HZ, (size_t)((START_S + end_s + 2) * RATE_HZ), words);
	double *flow = trial_add_signal(&trial, "flow"), *co = trial_add_signal(&trial, "co");
	double *tracer = trial_add_signal(&trial, plan.tracer);

	for (size_t i = 0; i < trial.count; i++) {
		double t = ((double)i + 0.5) / RATE_HZ - START_S, share = t > 0, left = 1;

		if (t > -2 && t < -1)
			flow[i] = -plan.air_l * LITRE;
		if (t > 0 && t < FILL_S)
			flow[i] = -VI_L / FILL_S * LITRE;
		if (t > release_s && t < end_s)
			flow[i] = plan.expiration_l_s * LITRE;
		if ((t - release_s) * plan.expiration_l_s > VD_L) {
			share = (VI_L - VD_L) / VA_L;
			left = exp(-DECAY_HZ * (t - 0.3 * 0.9 * FILL_S));
		}
		tracer[i] = 0.003 * share;
		co[i] = 0.003 * share * left;
	}
	return trial;
}

static const struct plan usual = { "ch4", 8, 2 };

static struct result *analyse_square(struct plan plan, const char *words)
{
	struct trial trial = square_breath(plan, words);

	return analyse_once("diffusion", &trial);
}

static void assert_closed_form(struct result *result)
{
	assert_within_percent(result_number(result, "tlco"), TLCO, 0.5);
	assert_within_percent(result_number(result, "alveolar_volume"), VA_L, 0.5);
	assert_within_percent(result_number(result, "dlco"), 2.987 * TLCO, 0.5);
	assert_near(result_number(result, "breath_hold_time"), 10 + 0.5 - 0.54, 0.03);
	assert_string_equal(result_finding(result, "grade"), "A");
	if (result->warning_count)
		fail_msg("%s", result->warnings->text);
	result_free(result);
}

static void any_tracer_gives_the_closed_form(void **state)
{
	static const char *const tracers[] = { "ch4", "he", "sf6", "ne", "tracer" };

	for (size_t i = 0; i < ARRAY_SIZE(tracers); i++)
		assert_closed_form(
			analyse_square((struct plan){ tracers[i], 8, 2 }, "dead_space_mL=200"));
}

static void the_dead_space_is_measured_and_mass_balance_agrees(void **state)
{
	assert_closed_form(analyse_square(usual, NULL));
	assert_closed_form(analyse_square(usual, "volume_by=mass-balance"));
}

static void air_inspired_before_the_gas_is_not_counted(void **state)
{
	struct result *result = analyse_square((struct plan){ "he", 8, 2, 0.6 }, NULL);

	assert_within_percent(result_number(result, "alveolar_volume"), VA_L, 0.5);
	assert_true(result_flagged(result, "submaximal_effort"));
	result_free(result);
}

static struct trial delayed_breath(const char *words)
{
	struct trial trial = square_breath(usual, words);

	for (size_t i = 1; i < 3; i++)
		trial_put_signal(&trial, i == 1 ? "co" : "ch4",
				 series_advance(trial.signals[i].values, trial.count, -40));
	return trial;
}

static void a_gas_delay_is_measured_or_named(void **state)
{
	struct trial trial = delayed_breath("gas_delay_s=auto");
	struct result *result = analyse_once("diffusion", &trial);

	assert_near(result_number(result, "gas_delay"), 0.4, 0.01);
	assert_within_percent(result_number(result, "tlco"), TLCO, 0.7);
	result_free(result);
	trial = delayed_breath(NULL);
	result = analyse_once("diffusion", &trial);
	assert_true(result_flagged(result, "gas_late"));
	result_free(result);
}

static double predicted(const char *more)
{
	autofree char *words = xasprintf("age=40 height_cm=175 %s", more);
	struct result *result = analyse_square(usual, words);
	double value = result_value(result, "tlco")->predicted;

	assert_within_percent(result_number(result, "tlco"), TLCO, 0.5);
	result_free(result);
	return value;
}

static void adjustments_move_the_predicted_value_alone(void **state)
{
	double man = predicted("sex=male"), woman = predicted("sex=female");

	assert_within_percent(predicted("sex=male hb_g_dL=10") / man, 17 / 20.22, 0.01);
	assert_within_percent(predicted("sex=female hb_g_dL=10") / woman, 17 / 19.38, 0.01);
	assert_within_percent(predicted("sex=male cohb_pct=8") / man, 0.94, 0.01);
	assert_within_percent(predicted("sex=male cohb_pct=1.5") / man, 1, 0.01);
	assert_within_percent(predicted("sex=male pressure_kPa=80") / man,
			      1 / (0.505 + 0.00488 * 80), 0.1);
	assert_within_percent(predicted("sex=male alveolar_po2_kPa=20") / man, 1 / 1.175, 0.01);
}

static void assert_graded(struct result *result, const char *flag, const char *grade)
{
	assert_true(result_flagged(result, flag));
	assert_string_equal(result_finding(result, "grade"), grade);
	assert_true(result_number(result, "tlco") > 0);
	result_free(result);
}

static void poor_breaths_are_flagged_and_graded(void **state)
{
	struct trial trial = square_breath(usual, NULL);

	assert_graded(analyse_square((struct plan){ "he", 3, 2 }, NULL), "short_breath_hold", "D");
	assert_graded(analyse_square((struct plan){ "he", 13, 2 }, NULL), "long_breath_hold", "D");
	assert_graded(analyse_square((struct plan){ "he", 6, 0.28 }, NULL), "slow_expiration", "C");
	assert_graded(analyse_square(usual, "vc_L=4.6"), "submaximal_effort", "B");
	assert_graded(analyse_square(usual, "vc_L=5.5"), "submaximal_effort", "D");
	for (size_t i = 480; i < 520; i++)
		trial.signals[2].values[i] *= 0.8;
	assert_graded(analyse_once("diffusion", &trial), "leak", "F");
	assert_fault_flagged("diffusion", "escape_mL_s=60", "open_glottis");
}

static void a_poor_breath_is_kept_out_of_the_mean(void **state)
{
	struct trial trials[] = { square_breath(usual, NULL),
				  square_breath((struct plan){ "he", 3, 2 }, NULL) };
	struct error error;
	struct result *result =
		analysis_run_trials(method_find("diffusion", &error), trials, 2, &error);

	assert_contains(result_finding(result, "combined"), "1 of 2");
	assert_near(result_number(result, "breath_hold_time"), 9.96, 0.03);
	result_free(result);
	trial_clear(&trials[0]);
	trial_clear(&trials[1]);
}

static void what_cannot_be_measured_is_refused(void **state)
{
	struct trial trial = square_breath((struct plan){ "o2", 8, 2 }, NULL);

	assert_trial_refused("diffusion", &trial, "no inert tracer");
	trial = square_breath(usual, NULL);
	for (size_t i = 0; i < trial.count; i++)
		trial.signals[0].values[i] *= -1;
	assert_trial_refused("diffusion", &trial, "inspiration=positive");
	trial = square_breath(usual, NULL);
	trial.signals[0].values[500] = NAN;
	assert_trial_refused("diffusion", &trial, "missing");
	trial = square_breath(usual, NULL);
	trial.count = 1200;
	assert_trial_refused("diffusion", &trial, "no expiration");
	trial = square_breath(usual, NULL);
	trial.count -= 450;
	for (size_t i = 0; i < trial.signal_count; i++)
		memmove(trial.signals[i].values, trial.signals[i].values + 450,
			trial.count * sizeof(double));
	assert_trial_refused("diffusion", &trial, "begins in the middle");
}

static void the_intrabreath_method_needs_no_hold(void **state)
{
	struct examined test = examine_table("diffusion", "technique=intrabreath noise=yes", NULL);

	assert_true_within(test, "tlco", 3);
	assert_true_within(test, "alveolar_volume", 3);
	assert_int_equal(test.found->warning_count, 0);
	examined_clear(&test);
}

static void acetylene_gives_the_blood_flow_in_a_slow_expiration(void **state)
{
	for (int l_min = 4; l_min <= 12; l_min += 4) {
		autofree char *words = xasprintf(
			"technique=intrabreath noise=yes c2h2_ppm=3000 cardiac_output_L_min=%d",
			l_min);
		struct examined test = examine_table("diffusion", words, NULL);

		assert_true_within(test, "cardiac_output", 8);
		assert_null(data_warning(test.found));
		examined_clear(&test);
	}
	assert_fault_flagged("diffusion", "c2h2_ppm=3000", "no_blood_flow");
}

static void a_full_breath_gives_tlc_and_rv(void **state)
{
	struct result *result = analyse_square(usual, "apparatus_mL=50");

	assert_within_percent(result_number(result, "tlc"), VA_L + VD_L - 0.05, 0.5);
	assert_within_percent(result_number(result, "rv"), VA_L + VD_L - 0.05 - VI_L, 1);
	result_free(result);
	result = analyse_square(usual, "vc_L=5.5");
	assert_null(result_value(result, "tlc"));
	result_free(result);
}

static void each_row_is_adjusted_once(void **state)
{
	struct result *result = analyse_square(usual, "age=40 height_cm=175 sex=male hb_g_dL=10");

	assert_near(result_value(result, "tlco_adjusted")->z, result_value(result, "tlco")->z,
		    1e-9);
	assert_within_percent(result_value(result, "tlco_adjusted")->predicted,
			      predicted("sex=male"), 0.01);
	assert_contains(result_finding(result, "adjusted"), "0.841");
	result_free(result);
}

static void breaths_of_two_techniques_are_not_one_test(void **state)
{
	struct trial trials[] = { square_breath(usual, "technique=single-breath"),
				  square_breath((struct plan){ "he", 1, 0.5 },
						"technique=intrabreath") };
	struct error error;

	assert_null(analysis_run_trials(method_find("diffusion", &error), trials, 2, &error));
	assert_contains(error.text, "not one test");
	trial_clear(&trials[0]);
	trial_clear(&trials[1]);
}

static void the_three_equations_hold_for_a_slow_expiration(void **state)
{
	struct examined test = examine_table(
		"diffusion", "frc_L=4.5 vc_L=3 expiration_s=8 hold_s=7", "timing=three-equation");

	assert_true_within(test, "tlco", 1);
	examined_clear(&test);
}

static void recordings_on_air_and_oxygen_give_both_parts(void **state)
{
	struct examined test;
	const char *paths[] = {
		simulate_file("diffusion", "cart=realistic back_pressure_ppm=20", "air.bcr",
			      &test.truth),
		simulate_file("diffusion", "cart=realistic back_pressure_ppm=20 test_o2_pct=90",
			      "oxygen.bcr", NULL),
		NULL,
	};
	struct error error;

	test.found = try_files("diffusion", paths, NULL, &error);
	assert_non_null(test.found);
	assert_true_within(test, "tlco", 2);
	assert_true_within(test, "alveolar_volume", 2);
	assert_true_within(test, "membrane_conductance", 10);
	assert_true_within(test, "capillary_volume", 10);
	examined_clear(&test);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_tracer_gives_the_closed_form),
		cmocka_unit_test(the_dead_space_is_measured_and_mass_balance_agrees),
		cmocka_unit_test(air_inspired_before_the_gas_is_not_counted),
		cmocka_unit_test(a_gas_delay_is_measured_or_named),
		cmocka_unit_test(adjustments_move_the_predicted_value_alone),
		cmocka_unit_test(poor_breaths_are_flagged_and_graded),
		cmocka_unit_test(a_poor_breath_is_kept_out_of_the_mean),
		cmocka_unit_test(what_cannot_be_measured_is_refused),
		cmocka_unit_test(the_intrabreath_method_needs_no_hold),
		cmocka_unit_test(acetylene_gives_the_blood_flow_in_a_slow_expiration),
		cmocka_unit_test(a_full_breath_gives_tlc_and_rv),
		cmocka_unit_test(each_row_is_adjusted_once),
		cmocka_unit_test(breaths_of_two_techniques_are_not_one_test),
		cmocka_unit_test(the_three_equations_hold_for_a_slow_expiration),
		cmocka_unit_test(recordings_on_air_and_oxygen_give_both_parts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
