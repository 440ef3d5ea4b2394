// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/units.h"
#include "tests/support/simulate.h"

#define SHORT "air_s=40 table_rate_Hz=100 "

static struct result *run(const char *subject, const char *settings)
{
	struct trial trial = simulate_trial("rebreathing", subject, "rebreathing", settings, NULL);
	struct result *result = analyse_trial("rebreathing", &trial);

	trial_clear(&trial);
	return result;
}

static void a_recording_gives_the_subjects_truth(void **state)
{
	struct result *truth, *result;

	result = analyse_file("rebreathing", simulate_file("rebreathing", SHORT, "bag.bcr", &truth),
			      "heart_bpm=60");
	assert_within_percent(result_number(result, "cardiac_output"),
			      result_number(truth, "cardiac_output"), 10);
	assert_within_percent(result_number(result, "venous_pco2"),
			      result_number(truth, "venous_pco2"), 2);
	assert_within_percent(result_number(result, "stroke_volume"),
			      result_number(truth, "cardiac_output") / 0.06, 10);
	assert_int_equal(result->warning_count, 0);
	result_free(truth);
	result_free(result);
}

/*
 * The textbook's case: breaths of 1 L with 5 % CO2 and no dead space, then a plateau at 8 %. The
 * bag gives just what fills a lung of 3 L to that, and the gas that oxygen uptake then removes
 * leaves behind as much CO2 as blood takes at the plateau.
 */
static void a_plateau_gives_ficks_equation(void **state)
{
	struct trial trial = make_trial("rebreathing", 100, 25 * 300 + 1,
					"curve=mchardy rer=1 arterial=end-tidal");
	double *flow = trial_add_signal(&trial, "flow"), *co2 = trial_add_signal(&trial, "co2");
	double to_stpd = 273.15 / 310.15, output = 20 * 0.05 * to_stpd,
	       left = 0.08 * output / (1 - 6.28 / 101.325);
	double difference = 0.1102 * (pow(0.08 * 760, 0.396) - pow(0.05 * 760, 0.396));
	struct result *result;

	for (size_t i = 0; i < trial.count; i++) {
		size_t breath = i / 300;

		flow[i] = -M_PI / 3 * LITRE * sin(2 * M_PI * (double)i / 300);
		if (breath < 20)
			co2[i] = flow[i] > 0 ? 0.05 : 0;
		else
			co2[i] = breath == 20 && flow[i] < 0 ? 0.08 + 3 * 0.03 : 0.08;
	}
	result = analyse_trial("rebreathing", &trial);
	assert_within_percent(result_number(result, "vco2"), 1000 * output, 0.5);
	assert_within_percent(result_number(result, "plateau_pco2"), 0.08 * 101.325, 0.1);
	assert_within_percent(result_number(result, "cardiac_output"), (output + left) / difference,
			      1);
	result_free(result);
	trial_clear(&trial);
}

static void a_blood_sample_and_haemoglobin_are_used(void **state)
{
	struct result *truth, *result;
	struct trial trial = simulate_trial("rebreathing", SHORT "hb_g_dL=8 irregularity=0",
					    "rebreathing", "hb_g_dL=8", &truth);
	autofree char *sample = xasprintf("%g", result_number(truth, "arterial_pco2"));

	settings_put(&trial.settings, "paco2_kPa", sample);
	result = analyse_trial("rebreathing", &trial);
	assert_within_percent(result_number(result, "arterial_pco2"),
			      result_number(truth, "arterial_pco2"), 0.1);
	assert_within_percent(result_number(result, "cardiac_output"),
			      result_number(truth, "cardiac_output"), 5);
	result_free(truth);
	result_free(result);
	trial_clear(&trial);
}

static void a_poor_bag_is_flagged(void **state)
{
	struct result *result = run(SHORT "bag_error_pct=4", NULL);

	assert_true(result_flagged(result, "no_equilibrium"));
	result_free(result);
}

static void a_leak_is_flagged(void **state)
{
	struct result *result = run(SHORT "leak_pct=15 leak_from_s=40", NULL);
	struct trial trial = simulate_trial("rebreathing", SHORT, "rebreathing", NULL, NULL);
	double *flow = (double *)trial_signal(&trial, "flow");

	assert_true(result_flagged(result, "high_output"));
	result_free(result);

	/* A mask that lifts in expiration. */
	for (size_t i = (size_t)trial_index(&trial, 42); i < trial.count; i++)
		flow[i] *= flow[i] > 0 ? 0.6 : 1;
	result = analyse_trial("rebreathing", &trial);
	assert_true(result_flagged(result, "leak"));
	result_free(result);
	trial_clear(&trial);
}

static void an_offset_of_the_flow_is_taken_off_or_warned_of(void **state)
{
	for (int run = 0; run < 6; run++) {
		autofree char *subject =
			xasprintf(SHORT "seed=%d load_W=%d", run + 1, run / 4 * 75);
		struct trial trial =
			simulate_trial("rebreathing", subject, "rebreathing", NULL, NULL);
		struct result *clean = analyse_trial("rebreathing", &trial), *result;
		double *flow = (double *)trial_signal(&trial, "flow");

		for (size_t i = 0; i < trial.count; i++)
			flow[i] += (run % 2 ? 20 : -20) * MILLILITRE;
		result = analyse_trial("rebreathing", &trial);
		if (!result_flagged(result, "flow_offset"))
			assert_within_percent(result_number(result, "cardiac_output"),
					      result_number(clean, "cardiac_output"), 3);
		result_free(result);
		result_free(clean);
		trial_clear(&trial);
	}
}

static void a_test_without_enough_of_the_bag_is_refused(void **state)
{
	assert_refused("rebreathing", simulate_file("tidal", "table_rate_Hz=50", "air.csv", NULL),
		       NULL, "there is no rebreathing");
	assert_refused("rebreathing",
		       simulate_file("rebreathing", SHORT "duration_s=50", "cut.csv", NULL), NULL,
		       "whole breaths on the bag");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_recording_gives_the_subjects_truth),
		cmocka_unit_test(a_plateau_gives_ficks_equation),
		cmocka_unit_test(a_blood_sample_and_haemoglobin_are_used),
		cmocka_unit_test(a_poor_bag_is_flagged),
		cmocka_unit_test(a_leak_is_flagged),
		cmocka_unit_test(an_offset_of_the_flow_is_taken_off_or_warned_of),
		cmocka_unit_test(a_test_without_enough_of_the_bag_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
