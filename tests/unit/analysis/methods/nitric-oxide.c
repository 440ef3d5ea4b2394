// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/plug-flow.h"
#include "tests/support/simulate.h"

#define METHOD "nitric-oxide"
#define AIRWAY "airway_volume_mL=200"

static struct result *analyse_and_clear(struct trial trial)
{
	struct result *result = analyse_trial(METHOD, &trial);

	trial_clear(&trial);
	return result;
}

static struct result *simulated(const char *words, struct result **truth)
{
	autofree char *all = xasprintf("noise=yes table_rate_Hz=50 %s", words);

	return analyse_and_clear(simulate_trial(METHOD, all, METHOD, AIRWAY, truth));
}

/* The paper's subject: 600 pL/s, 5 pL/s/ppb and 2 ppb. */
static void assert_typical(const struct result *result)
{
	assert_within_percent(result_number(result, "airway_flux"), 600, 2);
	assert_within_percent(result_number(result, "airway_diffusing_capacity"), 5, 15);
	assert_near(result_number(result, "alveolar_no"), 2, 0.15);
}

static double typical_plateau(double flow_ml_s)
{
	return 120 + (2 - 120) * exp(-5 / flow_ml_s);
}

static void assert_flagged(struct result *result, const char *flag)
{
	if (!result_flagged(result, flag))
		fail_msg("no warning '%s'", flag);
	result_free(result);
}

static void assert_trial_refused(struct trial trial, const char *cause)
{
	struct error error;

	assert_null(analysis_run_trials(method_find(METHOD, &error), &trial, 1, &error));
	assert_contains(error.text, cause);
	trial_clear(&trial);
}

static void the_closed_form_gives_its_parameters_and_plateaus(void **state)
{
	struct plug_flow model = paper_manoeuvre;
	struct result *result;
	const struct table *table;

	model.rate_hz = 1000;
	result = analyse_and_clear(plug_flow_trial(&model, "weight_kg=78 age=28"));
	assert_near(result_number(result, "airway_volume"), 200, 0.1);
	assert_within_percent(result_number(result, "airway_flux"), 600, 0.1);
	assert_within_percent(result_number(result, "airway_diffusing_capacity"), 5, 1);
	assert_near(result_number(result, "alveolar_no"), 2, 0.01);
	assert_within_percent(result_number(result, "airway_wall_no"), 120, 1);
	assert_within_percent(result_number(result, "predicted_no_50"), typical_plateau(50), 0.1);
	assert_within_percent(result_number(result, "predicted_no_250"), typical_plateau(250), 0.1);
	assert_int_equal(result->warning_count, 0);

	/* Eq 6 by hand, and the signs of the paper's figure 8. */
	table = result_table(result, "parameters");
	assert_within_percent(table_number(table, 0, "sensitivity_20_s"), 120 * (1 - exp(-0.5)),
			      0.5);
	assert_within_percent(table_number(table, 2, "sensitivity_1_s"), 2 * exp(-0.025), 0.5);
	assert_true(table_number(table, 0, "per_airway_volume") > 0);
	assert_true(table_number(table, 1, "per_airway_volume") > 0);
	assert_true(table_number(table, 2, "per_airway_volume") < 0);
	result_free(result);
}

static void a_delay_or_a_dead_space_is_given_measured_or_flagged(void **state)
{
	static const struct {
		double delay_s, dead_space_ml;
		const char *settings;
	} cases[] = {
		{ 0.8, 0, AIRWAY " gas_delay_s=0.8" },
		{ 0.8, 0, AIRWAY " gas_delay_s=auto" },
		{ 0, 120, AIRWAY " dead_space_mL=120" },
		{ 0, 120, AIRWAY " dead_space_mL=auto" },
	};
	struct plug_flow model = paper_manoeuvre;

	model.noise_ppb = 0.3;
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct result *result;

		model.delay_s = cases[i].delay_s;
		model.dead_space_ml = cases[i].dead_space_ml;
		result = analyse_and_clear(plug_flow_trial(&model, cases[i].settings));
		assert_typical(result);
		assert_false(result_flagged(result, "late_rise"));
		result_free(result);
		assert_flagged(analyse_and_clear(plug_flow_trial(&model, AIRWAY)), "late_rise");
	}
}

static void a_file_may_start_after_the_breath_in(void **state)
{
	struct plug_flow model = paper_manoeuvre;
	struct result *result;

	model.inhale_s = 0;
	result = analyse_and_clear(plug_flow_trial(&model, AIRWAY));
	assert_typical(result);
	assert_flagged(result, "hold_assumed");
}

static void an_offset_in_the_flow_is_read_in_the_hold(void **state)
{
	static const double offsets_ml_s[] = { -12, -3, 3, 12 };

	for (size_t n = 0; n < ARRAY_SIZE(offsets_ml_s); n++) {
		struct trial trial = plug_flow_trial(&paper_manoeuvre, AIRWAY);
		struct result *result;

		for (size_t i = 0; i < trial.count; i++)
			trial.signals[0].values[i] += offsets_ml_s[n] * MILLILITRE;
		result = analyse_and_clear(trial);
		assert_typical(result);
		assert_flagged(result, "flow_in_hold");
	}
}

static void doubtful_manoeuvres_are_flagged(void **state)
{
	struct plug_flow model = paper_manoeuvre;
	struct trial trial = plug_flow_trial(&model, AIRWAY);

	for (size_t i = 1600; i < 1700; i++)
		trial.signals[1].values[i] += 10 * PPB;
	assert_flagged(analyse_and_clear(trial), "poor_fit");
	assert_flagged(analyse_and_clear(plug_flow_trial(&model, NULL)), "airway_volume_assumed");
	assert_flagged(analyse_and_clear(plug_flow_trial(&model, "airway_volume_mL=120")),
		       "airway_volume");
	model.hold_s = 6;
	assert_flagged(analyse_and_clear(plug_flow_trial(&model, AIRWAY)), "short_hold");
}

static void what_cannot_be_fitted_is_refused_by_name(void **state)
{
	struct plug_flow model = paper_manoeuvre;
	struct trial trial = plug_flow_trial(&model, AIRWAY);

	for (size_t i = 0; i < trial.count; i++)
		trial.signals[0].values[i] *= -1;
	assert_trial_refused(trial, "inspiration=positive");
	trial = plug_flow_trial(&model, AIRWAY);
	trial.signals[1].values[1500] = NAN;
	assert_trial_refused(trial, "samples of NO are missing");
	trial = plug_flow_trial(&model, AIRWAY);
	trial.signals[0].values[1500] = NAN;
	assert_trial_refused(trial, "samples of flow are missing");
	trial = plug_flow_trial(&model, AIRWAY);
	for (size_t i = 0; i < trial.count; i++)
		trial.signals[1].values[i] = 7 * PPB;
	assert_trial_refused(trial, "no peak");
	model.exhale_s = 4;
	assert_trial_refused(plug_flow_trial(&model, AIRWAY), "after the airways have emptied");
	model = paper_manoeuvre;
	model.flux *= 1000;
	assert_trial_refused(plug_flow_trial(&model, AIRWAY), "check its unit");
	model = paper_manoeuvre;
	model.hold_s = 0.2;
	assert_trial_refused(plug_flow_trial(&model, AIRWAY), "follows a breath hold");
}

static void a_recording_has_its_lag_measured(void **state)
{
	const char *path =
		simulate_file(METHOD, "dead_space_mL=40 analyser_delay_s=0.7", "no.bcr", NULL);
	struct result *result = analyse_file(METHOD, path, AIRWAY " dead_space_mL=40");

	assert_typical(result);
	assert_near(result_number(result, "gas_delay"), 0.7, 0.01);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

/* Eq 12, with Student's t of 4.303 for three. */
static void several_holds_give_an_interval_from_their_scatter(void **state)
{
	struct trial trials[3];
	struct plug_flow model = paper_manoeuvre;
	struct result *result;
	struct error error;

	model.rate_hz = 500;
	for (int i = 0; i < 3; i++) {
		model.flux = 500 + 100 * i;
		trials[i] = plug_flow_trial(&model, AIRWAY " airway_volume_error_pct=0");
	}
	result = analysis_run_trials(method_find(METHOD, &error), trials, 3, &error);
	assert_typical(result);
	assert_near(result_value(result, "airway_flux")->high, 600 + 4.303 * 100 / sqrt(3), 1);
	result_free(result);
	for (int i = 0; i < 3; i++)
		trial_clear(&trials[i]);
}

static void assert_inside(const struct result *result, const char *key, double truth)
{
	const struct value *value = result_value(result, key);

	assert_true(value->low <= truth && truth <= value->high);
}

static void an_independent_lung_with_axial_diffusion(void **state)
{
	const char *path = shared_path("data/hard/no-axial-diffusion.csv");
	struct result *result = analyse_file(METHOD, path, AIRWAY " gas_delay_s=auto");

	assert_string_equal(result_finding(result, "favoured_model"), "axial diffusion");
	assert_within_percent(result_number(result, "airway_flux"), 590, 10);
	assert_within_percent(result_number(result, "airway_diffusing_capacity"), 5, 40);
	assert_near(result_number(result, "alveolar_no"), 2, 0.4);
	assert_null(data_warning(result));
	result_free(result);
	result = analyse_file(METHOD, path, AIRWAY " gas_delay_s=auto model=two-compartment");
	assert_true(result_number(result, "airway_diffusing_capacity") > 2 * 5);
	assert_false(result_flagged(result, "airway_volume"));
	assert_flagged(result, "model_contradicted");
}

static void an_independent_lung_with_a_wrong_zero(void **state)
{
	struct result *result = analyse_file(METHOD, shared_path("data/hard/no-zero-3ppb.csv"),
					     AIRWAY " gas_delay_s=auto");

	assert_string_equal(result_finding(result, "favoured_model"), "two compartments");
	assert_near(result_number(result, "alveolar_no"), 2, 0.4);
	assert_flagged(result, "analyser_zero");
}

static void a_childs_airways_with_axial_diffusion(void **state)
{
	struct result *result = analyse_and_clear(simulate_trial(
		METHOD,
		"noise=yes table_rate_Hz=50 diffusivity_cm2_s=0.23 dispersion=0.1 vc_L=2.2 airway_volume_mL=80 airway_flux_pL_s=900",
		METHOD, "age=9 weight_kg=32", NULL));

	assert_string_equal(result_finding(result, "model"), "axial diffusion");
	assert_within_percent(result_number(result, "airway_flux"), 900, 10);
	assert_inside(result, "airway_diffusing_capacity", 5);
	assert_near(result_number(result, "alveolar_no"), 2, 0.4);
	result_free(result);
}

static void the_analysers_zero_is_read_in_the_breath_in(void **state)
{
	static const double zeros_ppb[] = { -3, 1, 4.5 };

	for (size_t n = 0; n < ARRAY_SIZE(zeros_ppb); n++) {
		struct trial trial = plug_flow_trial(&paper_manoeuvre, AIRWAY);
		struct result *result;

		for (size_t i = 0; i < trial.count; i++)
			trial.signals[1].values[i] += zeros_ppb[n] * PPB;
		result = analyse_trial(METHOD, &trial);
		assert_typical(result);
		assert_flagged(result, "analyser_zero");
		settings_put(&trial.settings, "zero_no", "no");
		result = analyse_and_clear(trial);
		assert_near(result_number(result, "alveolar_no"), 2 + zeros_ppb[n], 0.15);
		result_free(result);
	}
}

/* By Devine's formula, a man of 183 cm should weigh 77.7 kg, which are 171.3 pounds. */
static void the_airway_volume_goes_by_the_ideal_weight(void **state)
{
	struct result *result = analyse_and_clear(
		plug_flow_trial(&paper_manoeuvre, "sex=male age=28 height_cm=183 weight_kg=95"));

	assert_near(result_number(result, "airway_volume"), 171.3 + 28, 0.2);
	assert_typical(result);
	result_free(result);
	result = analyse_and_clear(plug_flow_trial(&paper_manoeuvre, "age=28 weight_kg=95"));
	assert_typical(result);
	assert_flagged(result, "airway_volume_assumed");
}

static void the_intervals_allow_for_a_wrong_airway_volume(void **state)
{
	struct plug_flow model = paper_manoeuvre;
	struct result *result;

	model.noise_ppb = 0.3;
	result = analyse_and_clear(plug_flow_trial(&model, "airway_volume_mL=230"));
	assert_string_equal(result_finding(result, "model"), "two compartments");
	assert_true(result_number(result, "airway_diffusing_capacity") > 5 * 1.1);
	assert_inside(result, "airway_diffusing_capacity", 5);
	result_free(result);
}

static void feno_is_the_plateau_at_50_ml_s(void **state)
{
	struct result *result = simulated("manoeuvre=feno", NULL);

	assert_within_percent(result_number(result, "feno"), typical_plateau(50), 3);
	assert_contains(result_finding(result, "feno_level"), "low");
	assert_int_equal(result->warning_count, 0);
	result_free(result);
	result = simulated("manoeuvre=feno airway_flux_pL_s=2200 age=9", NULL);
	assert_contains(result_finding(result, "feno_level"), "high");
	result_free(result);
}

static void a_file_of_one_constant_flow_is_no_offset(void **state)
{
	struct plug_flow model = paper_manoeuvre;
	struct result *result;

	model.inhale_s = model.hold_s = 0;
	model.first_ml_s = 50;
	model.exhale_s = 10;
	result = analyse_and_clear(plug_flow_trial(&model, NULL));
	assert_within_percent(result_number(result, "feno"), typical_plateau(50), 0.5);
	result_free(result);
}

static void each_rule_of_feno_has_its_warning(void **state)
{
	static const char *const cases[][2] = {
		{ "flow_wander_pct=14", "uneven_flow" },
		{ "flow_error_pct=30", "no_feno" },
		{ "mouth_pressure_cmH2O=2", "mouth_pressure" },
		{ "", "not_repeatable" },
	};
	struct plug_flow model = paper_manoeuvre;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		autofree char *words = xasprintf("manoeuvre=feno repeats=1 %s", cases[i][0]);

		assert_flagged(simulated(words, NULL), cases[i][1]);
	}
	assert_flagged(analyse_file(METHOD,
				    simulate_file(METHOD, "inspired_no_ppb=12", "room.csv", NULL),
				    NULL),
		       "inspired_no");
	model.first_ml_s = 50;
	assert_flagged(analyse_and_clear(plug_flow_trial(&model, AIRWAY)), "breath_held");
	model.hold_s = 0;
	model.exhale_s = 5;
	assert_flagged(analyse_and_clear(plug_flow_trial(&model, AIRWAY)), "too_short");
	assert_flagged(analyse_and_clear(plug_flow_trial(&model, AIRWAY)), "no_plateau");
}

static void several_flows_give_both_methods(void **state)
{
	struct result *result = simulated("manoeuvre=multiple-flow rest_s=5", NULL);

	/* The line through the outputs at 100, 200 and 350 mL/s has these, by hand. */
	assert_within_percent(result_number(result, "airway_flux_linear"), 573, 3);
	assert_near(result_number(result, "alveolar_no_linear"), 2.04, 0.1);
	assert_within_percent(result_number(result, "airway_flux"), 600, 2);
	assert_within_percent(result_number(result, "airway_diffusing_capacity"), 5, 20);
	assert_near(result_number(result, "alveolar_no"), 2, 0.1);
	assert_contains(result_finding(result, "estimated_by"), "nonlinear");
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_closed_form_gives_its_parameters_and_plateaus),
		cmocka_unit_test(a_delay_or_a_dead_space_is_given_measured_or_flagged),
		cmocka_unit_test(a_file_may_start_after_the_breath_in),
		cmocka_unit_test(an_offset_in_the_flow_is_read_in_the_hold),
		cmocka_unit_test(doubtful_manoeuvres_are_flagged),
		cmocka_unit_test(what_cannot_be_fitted_is_refused_by_name),
		cmocka_unit_test(a_recording_has_its_lag_measured),
		cmocka_unit_test(several_holds_give_an_interval_from_their_scatter),
		cmocka_unit_test(an_independent_lung_with_axial_diffusion),
		cmocka_unit_test(an_independent_lung_with_a_wrong_zero),
		cmocka_unit_test(a_childs_airways_with_axial_diffusion),
		cmocka_unit_test(the_analysers_zero_is_read_in_the_breath_in),
		cmocka_unit_test(the_airway_volume_goes_by_the_ideal_weight),
		cmocka_unit_test(the_intervals_allow_for_a_wrong_airway_volume),
		cmocka_unit_test(feno_is_the_plateau_at_50_ml_s),
		cmocka_unit_test(a_file_of_one_constant_flow_is_no_offset),
		cmocka_unit_test(each_rule_of_feno_has_its_warning),
		cmocka_unit_test(several_flows_give_both_methods),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
