// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/import/importer.h"
#include "instrument/calibrate/calibrate.h"
#include "tests/support/simulate.h"

static struct result *calibrate(const char *words, struct error *error)
{
	const char *path = simulate_file("gas-delay", words, "pulls.bcr", NULL);
	const struct calibration_job job = { calibrator_find("gas-delay", error), &path, 1, NULL,
					     scratch_path("calibration") };

	return calibration_run(&job, error);
}

/* The target is the 10 ms of the washout's consensus statement (Robinson et al. 2013). */
static void the_syringe_parts_the_delay_from_the_volume(void **state)
{
	static const struct {
		double reinspired_ml, delay_s, rise_s;
	} carts[] = { { 22, 0.35, 0.1 }, { 40, 0.8, 0.2 }, { 0, 0.1, 0.1 }, { 5, 0.6, 0.06 } };

	for (size_t i = 0; i < ARRAY_SIZE(carts); i++) {
		autofree char *words = xasprintf(
			"cart=realistic seed=%zu reinspired_mL=%g analyser_delay_s=%g analyser_rise_s=%g",
			i, carts[i].reinspired_ml, carts[i].delay_s, carts[i].rise_s);
		/* The test gas is 1.5 % less viscous than air, and fills the line half of the time. */
		double delay_s = carts[i].delay_s * (1 - 0.015 / 2);
		struct error error;
		struct result *result = calibrate(words, &error);

		assert_succeeds(result ? 0 : -1, &error);
		assert_near(result_number(result, "reinspired"), carts[i].reinspired_ml, 2);
		assert_near(result_number(result, "co2_delay"), delay_s, 0.01);
		assert_near(result_number(result, "o2_delay"), delay_s, 0.01);
		assert_near(result_number(result, "molar_mass_delay"), delay_s, 0.025);
		assert_near(result_number(result, "co2_response"), carts[i].rise_s, 0.02);
		assert_true(isnan(result_number(result, "no_delay")));
		assert_int_equal(result->warning_count, 0);
		result_free(result);
	}
}

static void a_cylinder_of_air_is_refused(void **state)
{
	struct error error;

	assert_null(calibrate("pulls=3 cylinder_co2_pct=0.04 cylinder_o2_pct=20.95", &error));
	assert_contains(error.text, "no analyser shows a step");
}

static struct trial load_with(const char *words)
{
	static const struct signal_spec signals[] = { FLOW_SIGNAL(true), { 0 } };
	const struct import_request request = { simulate_file("tidal", words, "test.bcr", NULL),
						signals };
	struct settings settings = { .tables = { input_settings, apparatus_settings } };
	struct error error;
	struct trial trial;

	settings_put(&settings, "calibration", scratch_path("calibration"));
	assert_succeeds(import_trial(&request, &settings, &trial, &error), &error);
	settings_clear(&settings);
	return trial;
}

static void a_test_gets_the_volume_unless_its_apparatus_is_another(void **state)
{
	struct error error;
	struct trial trial;

	result_free(calibrate("pulls=3 reinspired_mL=30 apparatus_known=no", &error));
	trial = load_with("duration_s=1 apparatus_known=no");
	assert_int_equal(trial.lag_count, 3);
	assert_string_equal(trial.lags->signal, "co2");
	assert_near(trial.lags->delay_s + trial.lags->time_constant_s, 0.35 + 0.1 / log(9), 0.01);
	assert_near(trial.lags->reinspired_m3 / MILLILITRE, 30, 2);
	trial_clear(&trial);
	trial = load_with("duration_s=1 reinspired_mL=4");
	assert_near(trial.lags->reinspired_m3 / MILLILITRE, 4, 1e-9);
	trial_clear(&trial);
}

static void a_test_whose_line_has_clogged_is_warned_of(void **state)
{
	autofree char *words = xasprintf("calibration=%s", scratch_path("calibration"));
	struct error error;

	result_free(calibrate("cart=realistic pulls=3", &error));
	for (int clogged = 0; clogged <= 1; clogged++) {
		const char *path = simulate_file(
			"washout",
			clogged ? "cart=realistic frc_L=1.5 tracer=n2 analyser_delay_s=0.5" :
				  "cart=realistic frc_L=1.5 tracer=n2",
			"test.bcr", NULL);
		struct result *result = analyse_file("washout", path, words);

		assert_int_equal(result_flagged(result, "lag_changed"), clogged);
		result_free(result);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_syringe_parts_the_delay_from_the_volume),
		cmocka_unit_test(a_cylinder_of_air_is_refused),
		cmocka_unit_test(a_test_gets_the_volume_unless_its_apparatus_is_another),
		cmocka_unit_test(a_test_whose_line_has_clogged_is_warned_of),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
