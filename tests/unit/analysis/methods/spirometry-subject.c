// SPDX-License-Identifier: GPL-3.0-or-later
/* Spirometry of the virtual subject, whom the protocol coaches. */
#include "tests/support/laboratory.h"

static struct result *run(const char *words, struct result **truth)
{
	struct trial trial = simulate_trial("spirometry", words, "spirometry", NULL, truth);
	struct result *result = analyse_trial("spirometry", &trial);

	trial_clear(&trial);
	return result;
}

static void assert_true_values(struct result *result, struct result *truth, double percent)
{
	assert_true(truth->value_count > 0);
	for (size_t i = 0; i < truth->value_count; i++) {
		const struct value *value = truth->values[i];

		check_near(result_number(result, value->key), value->value,
			   percent / 100 * value->value, value->key, __FILE__, __LINE__);
	}
	assert_int_equal(result->warning_count, 0);
	result_free(result);
	result_free(truth);
}

static void a_recording_gives_the_truth_despite_drift(void **state)
{
	struct result *truth;
	const char *path = simulate_file("spirometry",
					 "blows=2 flow_offset_mL_s=3 flow_drift_mL_s_h=100",
					 "blows.bcr", &truth);
	struct result *result = analyse_file("spirometry", path, NULL);

	assert_string_equal(result_finding(result, "fvc_grade"), "B");
	assert_true_values(result, truth, 0.5);
}

static void an_offset_does_not_prolong_the_coaching(void **state)
{
	struct trial true_zero = simulate_trial("spirometry", "blows=1", "spirometry", NULL, NULL);
	struct trial offset = simulate_trial("spirometry", "blows=1 flow_offset_mL_s=60",
					     "spirometry", NULL, NULL);

	assert_near((double)offset.count, (double)true_zero.count, 0.2 * offset.rate_hz);
	trial_clear(&true_zero);
	trial_clear(&offset);
}

static void the_other_manoeuvres_give_the_truth(void **state)
{
	static const char *const manoeuvres[] = { "manoeuvre=slow", "manoeuvre=mvv",
						  "manoeuvre=peak-flow" };

	for (size_t i = 0; i < ARRAY_SIZE(manoeuvres); i++) {
		autofree char *words = xasprintf("%s blows=2 noise=yes", manoeuvres[i]);
		struct result *truth, *result = run(words, &truth);

		assert_true_values(result, truth, 2);
	}
}

static void a_slow_manoeuvre_upside_down_is_refused(void **state)
{
	struct trial trial =
		simulate_trial("spirometry", "manoeuvre=slow blows=1", "spirometry", NULL, NULL);

	for (size_t i = 0; i < trial.count; i++)
		trial.signals[0].values[i] *= -1;
	assert_trial_refused("spirometry", &trial, "inspiration=positive");
}

static void each_fault_is_named_and_no_other_blow_gets_one(void **state)
{
	static const char *const faults[][2] = {
		{ "slow-start", "slow start" },
		{ "cough", "cough" },
		{ "glottic-closure", "glottic closure" },
		{ "late-closure", "late glottic closure" },
		{ "early-end", "early end" },
		{ "not-full", "lungs not full" },
		{ "leak", "lungs not full" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
		autofree char *words =
			xasprintf("fault=%s fault_blow=1 blows=2 noise=yes", faults[i][0]);
		struct result *truth, *result = run(words, &truth);
		const struct table *blows = result_table(result, "blows");

		assert_int_equal(blows->row_count, 2);
		assert_contains(table_cell(blows, 0, "faults")->text, faults[i][1]);
		assert_string_equal(table_cell(blows, 1, "faults")->text, "");
		assert_within_percent(result_number(result, "fvc"), result_number(truth, "fvc"), 2);
		result_free(result);
		result_free(truth);
	}
}

static void a_hesitation_is_a_warning_and_no_fault(void **state)
{
	struct result *result = run("fault=hesitation blows=1", NULL);

	assert_true(result_flagged(result, "hesitation"));
	assert_string_equal(result_finding(result, "fev1_grade"), "E");
	result_free(result);
}

static void blows_that_all_start_slowly_are_graded_f(void **state)
{
	struct result *result = run("fault=slow-start blows=2 sex=male age=30 height_cm=180", NULL);

	assert_string_equal(result_finding(result, "fev1_grade"), "F");
	assert_contains(result_finding(result, "pattern"), "none");
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_recording_gives_the_truth_despite_drift),
		cmocka_unit_test(an_offset_does_not_prolong_the_coaching),
		cmocka_unit_test(the_other_manoeuvres_give_the_truth),
		cmocka_unit_test(a_slow_manoeuvre_upside_down_is_refused),
		cmocka_unit_test(each_fault_is_named_and_no_other_blow_gets_one),
		cmocka_unit_test(a_hesitation_is_a_warning_and_no_fault),
		cmocka_unit_test(blows_that_all_start_slowly_are_graded_f),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
