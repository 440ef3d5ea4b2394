// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/plug-lung.h"
#include "tests/support/simulate.h"

/*
 * Each breath leaves (2850 + 150) / (2850 + 750) = 5/6 of the tracer, so the 21st ends the test.
 * The odd period keeps the sharp front from falling on the same side of a sample each time.
 */
#define ADULT	  .frc_m3 = 3e-3, .dead_space_m3 = 150e-6, .tidal_m3 = 750e-6, .period_s = 4.0031
#define ADULT_LCI (21 * 0.75 / 3)

static struct result *analysed(struct plug_lung lung, const char *settings,
			       struct plug_truth *truth)
{
	struct plug_truth unused;
	struct error error;
	struct result *result = plug_lung_washout(&lung, settings, truth ? truth : &unused, &error);

	assert_succeeds(result ? 0 : -1, &error);
	return result;
}

static void assert_adult(struct plug_lung lung, const char *settings, double percent)
{
	struct result *result = analysed(lung, settings, NULL);

	assert_within_percent(result_number(result, "frc"), 3, percent);
	assert_within_percent(result_number(result, "lci"), ADULT_LCI, percent);
	assert_false(result_flagged(result, "leak"));
	result_free(result);
}

static struct trial adult_trial(const char *settings)
{
	struct plug_truth truth;

	return plug_lung_trial(&(struct plug_lung){ ADULT, .breaths_before = 3 }, "washout",
			       settings, &truth);
}

static void assert_trial_refused(struct trial *trial, const char *cause)
{
	struct error error;

	assert_null(analysis_run_trials(method_find("washout", &error), trial, 1, &error));
	assert_contains(error.text, cause);
	trial_clear(trial);
}

static void scale(struct trial *trial, const char *name, double from_s, double to_s, double factor)
{
	double *values = xmemdup(trial_signal(trial, name), trial->count, sizeof(*values));

	for (size_t i = 0; i < trial->count; i++) {
		if (trial_time(trial, (double)i) >= from_s && trial_time(trial, (double)i) < to_s)
			values[i] *= factor;
	}
	trial_put_signal(trial, name, values);
}

static void an_even_lung_has_its_closed_form(void **state)
{
	struct result *result =
		analysed((struct plug_lung){ ADULT, .breaths_before = 3 }, NULL, NULL);
	double rate = log(6.0 / 5) / 0.25, tail = exp(-rate * ADULT_LCI);

	assert_within_percent(result_number(result, "frc"), 3, 0.2);
	assert_within_percent(result_number(result, "lci"), ADULT_LCI, 0.2);
	assert_within_percent(result_number(result, "lci_5"), 17 * 0.25, 0.2);
	assert_within_percent(result_number(result, "lci_interpolated"), log(40) / rate, 0.2);
	assert_within_percent(result_number(result, "m1_m0"),
			      1 / rate - ADULT_LCI * tail / (1 - tail), 1);
	assert_near(result_number(result, "scond"), 0, 1e-4);
	assert_near(result_number(result, "sacin"), 0, 1e-4);
	assert_near(result_number(result, "fowler_dead_space"), 150, 3);
	assert_near(result_number(result, "compartments"), 1, 0);
	assert_within_percent(result_number(result, "fast_rate"), rate, 1);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

/* The 20th breath of 758 mL ends at 2.49 % of the start; the 21st would make LCI 5.31. */
static void a_breath_on_the_threshold_is_pointed_out(void **state)
{
	struct plug_lung lung = { ADULT, .breaths_before = 2 };
	struct result *result = analysed(lung, NULL, NULL);

	assert_null(result_finding(result, "end_point"));
	result_free(result);

	lung.tidal_m3 = 3e-3 * pow(1 / 0.0249, 1 / 20.0) - 2850e-6;
	result = analysed(lung, NULL, NULL);
	assert_contains(result_finding(result, "end_point"), "could as well be 5.3");
	result_free(result);
}

static void each_tracer_is_found_by_itself(void **state)
{
	assert_adult((struct plug_lung){ ADULT, .breaths_before = 1, .tracer = "sf6",
					 .level = 0.002 },
		     NULL, 0.2);
	assert_adult((struct plug_lung){ ADULT, .breaths_before = 1, .tracer = "n2" }, NULL, 0.2);
	assert_adult((struct plug_lung){ ADULT, .breaths_before = 1, .tracer = "o2",
					 .with_co2 = true },
		     NULL, 0.2);
}

static void a_file_may_open_on_the_first_breath(void **state)
{
	struct result *result = analysed((struct plug_lung){ ADULT }, NULL, NULL);

	assert_true(result_flagged(result, "start_extrapolated"));
	result_free(result);
	assert_adult((struct plug_lung){ ADULT }, NULL, 0.3);
	assert_adult((struct plug_lung){ ADULT, .square = true }, NULL, 1);
	assert_adult((struct plug_lung){ ADULT }, "start_pct=79", 0.2);
}

static void a_wash_in_measures_the_same_lung(void **state)
{
	const struct plug_lung lung = { ADULT, .wash_in_breaths = 40 };
	struct result *result = analysed(lung, NULL, NULL);

	assert_within_percent(result_number(result, "frc_washin"), 3, 0.2);
	assert_within_percent(result_number(result, "lci_washin"), ADULT_LCI, 0.2);
	result_free(result);
	assert_adult(lung, "phase=wash-in", 0.2);
}

static void a_short_wash_in_is_flagged(void **state)
{
	struct result *result =
		analysed((struct plug_lung){ ADULT, .breaths_before = 2, .wash_in_breaths = 10 },
			 NULL, NULL);

	assert_true(result_flagged(result, "wash_in_incomplete"));
	assert_null(result_value(result, "frc_washin"));
	result_free(result);
}

static void the_lag_is_measured_or_else_noticed(void **state)
{
	const struct plug_lung lung = { ADULT, .breaths_before = 2, .delay_s = 0.2, .rise_s = 0.1 };
	struct result *result = analysed(lung, NULL, NULL);

	assert_true(result_flagged(result, "gas_misaligned"));
	result_free(result);
	assert_adult(lung, "gas_delay_s=auto", 0.3);
	assert_adult(lung, "gas_delay_s=0.2 gas_response_s=0.1", 0.3);
}

/* A gas that was not timed is trusted to 10 ms, which is a standard uncertainty of 5.8 ms. */
static void the_uncertainty_is_what_the_lag_can_do(void **state)
{
	struct plug_lung lung = { ADULT, .breaths_before = 2 };
	struct result *exact = analysed(lung, NULL, NULL), *late;
	const struct value *frc = result_value(exact, "frc");

	lung.delay_s = 0.0058;
	late = analysed(lung, NULL, NULL);
	assert_within_percent(frc->uncertainty, frc->value - result_number(late, "frc"), 30);
	assert_true(result_value(exact, "lci")->uncertainty >
		    ADULT_LCI * frc->uncertainty / frc->value);
	result_free(exact);
	result_free(late);
}

static void apparatus_and_rebreathed_gas_are_taken_off(void **state)
{
	struct plug_truth truth;
	struct result *result =
		analysed((struct plug_lung){ ADULT, .breaths_before = 2, .reinspired_m3 = 30e-6 },
			 "reinspired_mL=30 apparatus_mL=40 gas_delay_s=auto", &truth);

	assert_within_percent(result_number(result, "frc"), 3 - 0.04, 0.5);
	assert_within_percent(result_number(result, "cev"), (double)truth.breaths * (0.75 - 0.07),
			      0.1);
	result_free(result);
}

static void two_compartments_are_recovered(void **state)
{
	struct result *result =
		analysed((struct plug_lung){ ADULT, .breaths_before = 2, .slow_share = 0.4,
					     .slow_ratio = 3, .irregularity = 0.2 },
			 NULL, NULL);

	assert_near(result_number(result, "compartments"), 2, 0);
	assert_within_percent(result_number(result, "slow_share"), 40, 1);
	assert_within_percent(result_number(result, "ventilation_ratio"), 3, 1);
	result_free(result);
}

static void two_compartments_are_found_in_any_lung(void **state)
{
	static const double breaths[] = { 3, 5, 7, 10 }, ratios[] = { 3, 6, 12 };

	for (size_t run = 0; run < ARRAY_SIZE(breaths) * ARRAY_SIZE(ratios); run++) {
		const struct plug_lung lung = { breaths[run / 3] * 700e-6,
						150e-6,
						700e-6,
						.slow_share =
							0.3 + 0.2 * (double)((run + run / 3) % 3),
						.slow_ratio = ratios[run % 3],
						.irregularity = 0.15,
						.breaths_before = 2,
						.rate_hz = 50,
						.noise = 0.0005,
						.seed = run + 1 };
		struct result *result = analysed(lung, NULL, NULL);

		assert_near(result_number(result, "compartments"), 2, 0);
		assert_near(result_number(result, "slow_share"), 100 * lung.slow_share, 10);
		result_free(result);
	}
}

/* Half of the lung gets 5/6 of each breath, and the other half 1/6. */
static void both_curves_and_the_distribution_show_two_units(void **state)
{
	const struct plug_lung lung = { 3e-3,
					5e-6,
					600e-6,
					.slow_share = 0.5,
					.slow_ratio = 5,
					.breaths_before = 2,
					.period_s = 4.0031 };
	const double fast = 0.5 / 1.4975, slow = 0.1 / 1.4975;
	struct plug_truth truth;
	struct result *result = analysed(lung, NULL, &truth);
	const double turnover = lung.tidal_m3 / truth.frc_m3;

	assert_within_percent(result_number(result, "mixed_fast_rate"), log(1 + fast) / turnover,
			      2);
	assert_within_percent(result_number(result, "mixed_slow_rate"), log(1 + slow) / turnover,
			      2);
	assert_near(result_number(result, "mixed_fast_share"), 50, 5);
	assert_within_percent(result_number(result, "specific_ventilation"),
			      pow(fast, 5 / 6.0) * pow(slow, 1 / 6.0), 3);
	assert_near(result_number(result, "ventilation_log_sd"), log(5) * sqrt(5) / 6, 0.06);
	result_free(result);
	result = analysed((struct plug_lung){ ADULT, .breaths_before = 2 }, NULL, NULL);
	assert_within_percent(result_number(result, "specific_ventilation"), 0.75 / 2.85, 3);
	assert_true(result_number(result, "ventilation_log_sd") < 0.2);
	assert_false(result_value(result, "scond")->headline ||
		     result_value(result, "sacin")->headline);
	result_free(result);
}

/* A tracer that swings by a fifth from breath to breath is no lung's. */
static void breaths_that_fit_no_model_get_no_compartments(void **state)
{
	struct trial trial = adult_trial(NULL);
	struct result *result;

	for (int breath = 4; breath < 20; breath++)
		scale(&trial, "he", 4.0031 * breath, 4.0031 * (breath + 1), breath % 2 ? 0.8 : 1.2);
	result = analyse_trial("washout", &trial);
	assert_true(result_flagged(result, "no_compartments"));
	assert_null(result_value(result, "compartments"));
	assert_null(result_value(result, "ventilation_log_sd"));
	result_free(result);
	trial_clear(&trial);
}

static void spirometry_s_volumes_give_rv_and_tlc(void **state)
{
	const struct plug_lung lung = { ADULT, .breaths_before = 2 };
	struct result *result = analysed(lung, "erv_L=1.2 vc_L=4.2", NULL);

	assert_near(result_number(result, "rv"), 1.8, 0.01);
	assert_near(result_number(result, "tlc"), 6, 0.01);
	assert_near(result_number(result, "rv_tlc"), 30, 0.2);
	result_free(result);
	result = analysed(lung, "erv_L=3.2", NULL);
	assert_true(result_flagged(result, "no_capacities"));
	assert_null(result_value(result, "rv"));
	result_free(result);
}

/* The last breath before the washout stops 0.3 L short. */
static void a_start_from_an_odd_level_spoils_the_trial(void **state)
{
	struct trial trial = adult_trial(NULL);
	struct result *result;

	scale(&trial, "flow", 9.8, 12, 0.6);
	result = analyse_trial("washout", &trial);
	assert_near(result_number(result, "start_level"), 40, 1);
	assert_true(attempt_has(result->attempts[0], "unsteady"));
	assert_int_equal(attempt_verdict(result->attempts[0], NULL), ATTEMPT_USABLE);
	result_free(result);
	trial_clear(&trial);
}

static struct result *beside_an_adult(struct plug_lung other, struct error *error)
{
	struct plug_truth truth;
	struct trial trials[] = { adult_trial(NULL),
				  plug_lung_trial(&other, "washout", NULL, &truth) };
	struct result *result =
		analysis_run_trials(method_find("washout", error), trials, 2, error);

	trial_clear(&trials[0]);
	trial_clear(&trials[1]);
	return result;
}

static void trials_that_are_not_one_test_do_not_merge_silently(void **state)
{
	struct result *result;
	struct error error;

	assert_null(beside_an_adult(
		(struct plug_lung){ ADULT, .breaths_before = 2, .tracer = "n2" }, &error));
	assert_contains(error.text, "not one test");
	result = beside_an_adult((struct plug_lung){ ADULT, .breaths_before = 2, .slow_share = 0.5,
						     .slow_ratio = 6 },
				 &error);
	assert_true(result_flagged(result, "not_repeatable"));
	assert_true(result_flagged(result, "few_trials"));
	assert_non_null(table_cell(result_table(result, "trials"), 0, "sacin"));
	assert_true(result_number(result, "lci_cv") > 20);
	result_free(result);
}

static void an_unfinished_washout_gives_no_number(void **state)
{
	const struct plug_lung lung = { ADULT, .wash_in_breaths = 40, .washout_breaths = 12 };
	struct plug_truth truth;
	struct error error;

	assert_null(plug_lung_washout(&lung, NULL, &truth, &error));
	assert_contains(error.text, "never reaches its end point: helium is still at 11.2 %");
}

static void faults_are_refused_by_their_cause(void **state)
{
	const struct plug_lung quick = { 3e-3,		 150e-6,
					 750e-6,	 .period_s = 2.5,
					 .delay_s = 0.2, .breaths_before = 3 };
	struct trial trial = adult_trial(NULL);
	struct plug_truth truth;

	scale(&trial, "flow", 0, INFINITY, -1);
	assert_trial_refused(&trial, "wrong sign");
	trial = adult_trial("gas_delay_s=auto");
	scale(&trial, "flow", 0, INFINITY, -1);
	assert_trial_refused(&trial, "wrong sign");
	trial = plug_lung_trial(&quick, "washout", "gas_delay_s=auto", &truth);
	scale(&trial, "flow", 0, INFINITY, -1);
	assert_trial_refused(&trial, "wrong sign");
	trial = adult_trial(NULL);
	scale(&trial, "he", 41, 41.1, NAN);
	assert_trial_refused(&trial, "samples are missing at 40 s");
	trial = adult_trial(NULL);
	scale(&trial, "flow", 41, 41.1, NAN);
	assert_trial_refused(&trial, "samples are missing at 40 s");
	trial = adult_trial(NULL);
	scale(&trial, "he", 0, INFINITY, 0);
	assert_trial_refused(&trial, "no wash-in or washout");
	trial = adult_trial("tracer=n2");
	assert_trial_refused(&trial, "no signal for tracer=n2");
}

static void expired_gas_that_escapes_is_a_leak(void **state)
{
	struct trial trial = adult_trial(NULL);
	struct result *result;

	scale(&trial, "flow", 33.8, 36, 0.5);
	scale(&trial, "flow", 37.8, 40, 0.5);
	result = analyse_trial("washout", &trial);
	assert_true(result_flagged(result, "leak"));
	result_free(result);
	trial_clear(&trial);
}

static void the_odd_trial_is_left_out(void **state)
{
	static const double gains[] = { 1, 1.5, 1.04 };
	struct trial trials[ARRAY_SIZE(gains)];
	struct result *result;
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(gains); i++) {
		trials[i] = adult_trial(NULL);
		scale(&trials[i], "flow", 0, INFINITY, gains[i]);
	}
	result = analysis_run_trials(method_find("washout", &error), trials, ARRAY_SIZE(trials),
				     &error);
	assert_non_null(result);
	assert_within_percent(result_number(result, "frc"), 3 * 1.02, 0.2);
	assert_true(result_flagged(result, "trial_left_out"));
	assert_near(result_number(result, "frc_cv"), 100 * 0.04 / M_SQRT2 / 1.02, 0.05);
	assert_int_equal(attempt_verdict(result->attempts[1], NULL), ATTEMPT_REJECTED);
	result_free(result);
	for (size_t i = 0; i < ARRAY_SIZE(gains); i++)
		trial_clear(&trials[i]);
}

static void rebreathed_gas_is_not_taken_for_a_delay(void **state)
{
	struct result *result =
		analysed((struct plug_lung){ ADULT, .breaths_before = 2, .reinspired_m3 = 40e-6,
					     .square = true, .irregularity = 0.3 },
			 NULL, NULL);

	assert_within_percent(result_number(result, "frc"), 3, 0.5);
	assert_false(result_flagged(result, "gas_misaligned"));
	assert_non_null(result_finding(result, "rebreathed"));
	result_free(result);
}

static void a_slow_space_is_missed_by_the_standard_sum_alone(void **state)
{
	const struct plug_lung lung = { ADULT, .breaths_before = 2, .slow_share = 0.2,
					.slow_ratio = 10, .washout_breaths = 250 };
	struct result *standard = analysed(lung, NULL, NULL),
		      *all = analysed(lung, "frc_breaths=all", NULL);

	assert_true(result_flagged(standard, "slow_space"));
	assert_within_percent(
		result_number(standard, "frc") + result_number(standard, "frc_missed"), 3, 1);
	assert_near(result_number(standard, "frc"), 3,
		    1.96 * result_value(standard, "frc")->uncertainty);
	assert_within_percent(result_number(standard, "frc_fitted"), 3, 1);
	assert_within_percent(result_number(all, "frc"), 3, 1.5);
	result_free(standard);
	result_free(all);
}

static void another_group_s_model_gives_its_published_values(void **state)
{
	const char *path = shared_path("data/washout/sf6_model.txt");
	struct result *result = analyse_file("washout", path, "inspiration=positive");

	assert_within_percent(result_number(result, "frc"), 3.185, 3);
	assert_within_percent(result_number(result, "lci"), 7.13, 5);
	assert_false(result_flagged(result, "leak") || result_flagged(result, "gas_misaligned"));
	result_free(result);
	assert_refused("washout", path, NULL, "set inspiration=positive");
}

static void assert_file(const char *name, const char *settings, double frc_l, double lci)
{
	struct result *result = analyse_file("washout", shared_path("data/%s", name), settings);

	assert_within_percent(result_number(result, "frc"), frc_l, 3);
	assert_within_percent(result_number(result, "lci"), lci, 3);
	assert_false(result_flagged(result, "leak"));
	result_free(result);
}

static void a_real_washout_gives_its_vendor_s_values(void **state)
{
	assert_file("field/spiroware-b-file.txt", NULL, 3.745, 6.979);
	assert_file("field/spiroware-delays-undone.csv",
		    "inspiration=positive apparatus_mL=24 gas_delay_s=auto", 3.745, 6.979);
}

static void other_models_with_a_lagging_gas_give_their_truth(void **state)
{
	assert_file("hard/rebreathed-25mL.csv", "gas_delay_s=auto", 2.993, 5.51);
	assert_file("hard/heartbeat-in-pause.csv", "gas_delay_s=auto", 2.989, 5.50);
}

static void an_infant_s_late_gas_is_warned_of(void **state)
{
	struct result *result =
		analyse_file("washout", shared_path("data/hard/infant-gas-20ms-late.csv"), NULL);

	assert_true(result_flagged(result, "gas_misaligned"));
	result_free(result);
	assert_file("hard/infant-gas-20ms-late.csv", "gas_delay_s=auto", 0.088, 6.40);
}

static void another_model_s_two_halves_are_found(void **state)
{
	struct result *result =
		analyse_file("washout", shared_path("data/hard/two-compartments.csv"), NULL);

	assert_near(result_number(result, "slow_share"), 50, 10);
	assert_within_percent(result_number(result, "ventilation_ratio"), 4, 20);
	result_free(result);
}

static void a_delay_that_follows_helium_s_viscosity_is_undone(void **state)
{
	for (int viscous_pct = 0; viscous_pct <= 100; viscous_pct += 100) {
		autofree char *words = xasprintf(
			"cart=realistic tracer=he frc_L=1.5 analyser_delay_s=0.35 analyser_viscous_pct=%d",
			viscous_pct);
		struct result *truth;
		struct result *result = analyse_file(
			"washout", simulate_file("washout", words, "viscous.bcr", &truth), NULL);

		assert_near(result_number(result, "gas_delay"), 0.35, 0.015);
		assert_near(fmax(result_number(result, "viscous_delay"), 0),
			    0.35 * viscous_pct / 100, 0.06);
		assert_within_percent(result_number(result, "frc"), result_number(truth, "frc"), 3);
		assert_false(result_flagged(result, "leak") ||
			     result_flagged(result, "flow_offset"));
		result_free(result);
		result_free(truth);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_even_lung_has_its_closed_form),
		cmocka_unit_test(a_breath_on_the_threshold_is_pointed_out),
		cmocka_unit_test(each_tracer_is_found_by_itself),
		cmocka_unit_test(a_file_may_open_on_the_first_breath),
		cmocka_unit_test(a_wash_in_measures_the_same_lung),
		cmocka_unit_test(a_short_wash_in_is_flagged),
		cmocka_unit_test(the_lag_is_measured_or_else_noticed),
		cmocka_unit_test(the_uncertainty_is_what_the_lag_can_do),
		cmocka_unit_test(apparatus_and_rebreathed_gas_are_taken_off),
		cmocka_unit_test(two_compartments_are_recovered),
		cmocka_unit_test(two_compartments_are_found_in_any_lung),
		cmocka_unit_test(both_curves_and_the_distribution_show_two_units),
		cmocka_unit_test(breaths_that_fit_no_model_get_no_compartments),
		cmocka_unit_test(spirometry_s_volumes_give_rv_and_tlc),
		cmocka_unit_test(a_start_from_an_odd_level_spoils_the_trial),
		cmocka_unit_test(trials_that_are_not_one_test_do_not_merge_silently),
		cmocka_unit_test(a_real_washout_gives_its_vendor_s_values),
		cmocka_unit_test(other_models_with_a_lagging_gas_give_their_truth),
		cmocka_unit_test(an_infant_s_late_gas_is_warned_of),
		cmocka_unit_test(another_model_s_two_halves_are_found),
		cmocka_unit_test(an_unfinished_washout_gives_no_number),
		cmocka_unit_test(faults_are_refused_by_their_cause),
		cmocka_unit_test(expired_gas_that_escapes_is_a_leak),
		cmocka_unit_test(the_odd_trial_is_left_out),
		cmocka_unit_test(a_delay_that_follows_helium_s_viscosity_is_undone),
		cmocka_unit_test(rebreathed_gas_is_not_taken_for_a_delay),
		cmocka_unit_test(a_slow_space_is_missed_by_the_standard_sum_alone),
		cmocka_unit_test(another_group_s_model_gives_its_published_values),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
