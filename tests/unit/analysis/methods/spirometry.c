// SPDX-License-Identifier: GPL-3.0-or-later
/* Spirometry on blows in closed form: an instant peak, and an exponential decay. */
#include "core/numeric/random.h"
#include "tests/support/analyse.h"

#define RATE_HZ	   500.0
#define START_S	   1.0
#define TAU_S	   0.6
#define FILE_S	   9.0
#define MOST_BLOWS 3

/* GLI 2022 predicts an FVC of 3.6 L and an FEV1 of 3.0 L for her. */
#define WOMAN "sex=female age=40 height_cm=165"

static struct trial blow(double fvc_l, double tau_s, const char *settings)
{
	struct trial trial = make_trial("spirometry", RATE_HZ, FILE_S * RATE_HZ, settings);
	double *flow = trial_add_signal(&trial, "flow");

	for (size_t i = START_S * RATE_HZ; i < trial.count; i++)
		flow[i] = fvc_l * LITRE / tau_s *
			  exp(-(((double)i + 0.5) / RATE_HZ - START_S) / tau_s);
	return trial;
}

static double *flow_of(struct trial *trial)
{
	return trial->signals[0].values;
}

static struct result *analyse_and_clear(struct trial *trial)
{
	struct result *result = analyse_trial("spirometry", trial);

	trial_clear(trial);
	return result;
}

/* A size of 0 is no blow. */
static struct result *analyse_blows(const double *fvc_l, const char *settings)
{
	struct trial trials[MOST_BLOWS];
	struct result *result;
	struct error error;
	size_t count = 0;

	for (; count < MOST_BLOWS && fvc_l[count] > 0; count++)
		trials[count] = blow(fvc_l[count], TAU_S, settings);
	result = analysis_run_trials(method_find("spirometry", &error), trials, count, &error);
	assert_succeeds(result ? 0 : -1, &error);
	while (count--)
		trial_clear(&trials[count]);
	return result;
}

static void assert_trial_refused(struct trial *trial, const char *cause)
{
	struct error error;

	assert_null(analysis_run_trials(method_find("spirometry", &error), trial, 1, &error));
	assert_contains(error.text, cause);
	trial_clear(trial);
}

static void assert_finding(struct result *result, const char *key, const char *text)
{
	assert_non_null(result_finding(result, key));
	assert_string_equal(result_finding(result, key), text);
	result_free(result);
}

static void an_exponential_gives_its_indices(void **state)
{
	struct trial trial = blow(4, TAU_S, NULL);
	struct result *result = analyse_and_clear(&trial);

	assert_near(result_number(result, "fvc"), 4, 0.001);
	assert_near(result_number(result, "fev0_5"), 4 * (1 - exp(-0.5 / TAU_S)), 0.005);
	assert_near(result_number(result, "fev1"), 4 * (1 - exp(-1 / TAU_S)), 0.003);
	assert_near(result_number(result, "fev3"), 4 * (1 - exp(-3 / TAU_S)), 0.001);
	assert_near(result_number(result, "fev1_fvc"), 100 * (1 - exp(-1 / TAU_S)), 0.1);
	assert_within_percent(result_number(result, "pef"), 4 / TAU_S, 0.3);
	assert_within_percent(result_number(result, "fef25_75"), 2 / (TAU_S * log(3)), 0.1);
	assert_within_percent(result_number(result, "fef25"), 3 / TAU_S, 0.1);
	assert_within_percent(result_number(result, "fef50"), 2 / TAU_S, 0.1);
	assert_within_percent(result_number(result, "fef75"), 1 / TAU_S, 0.1);
	assert_within_percent(result_number(result, "mtt"), TAU_S, 0.3);
	assert_near(result_number(result, "time_zero"), START_S, 0.003);
	result_free(result);
}

/* A flow that rises evenly for a time T puts time zero at T / 2, with PEF T / 8 out by then. */
static void time_zero_is_back_extrapolated(void **state)
{
	const double rise_s = 0.2, pef = 4 / TAU_S;
	struct trial trial = blow(4, TAU_S, NULL);
	struct result *result;

	for (size_t i = 0; i < rise_s * RATE_HZ; i++)
		flow_of(&trial)[(size_t)((START_S - rise_s) * RATE_HZ) + i] =
			pef * LITRE * (double)i / RATE_HZ / rise_s;
	result = analyse_and_clear(&trial);
	assert_near(result_number(result, "time_zero"), START_S - rise_s / 2, 0.003);
	assert_near(result_number(result, "bev"), pef * rise_s / 8, 0.005);
	assert_near(result_number(result, "rise_time"), 0.8 * rise_s, 0.003);
	result_free(result);
}

static void a_half_sine_inspiration_gives_its_indices(void **state)
{
	const double from_s = 7, length_s = 1.5, peak = M_PI / 2 * 4 / length_s;
	struct trial trial = blow(4, TAU_S, NULL);
	struct result *result;

	for (size_t i = 0; i < length_s * RATE_HZ; i++)
		flow_of(&trial)[(size_t)(from_s * RATE_HZ) + i] =
			-peak * LITRE * sin(M_PI * (double)i / RATE_HZ / length_s);
	result = analyse_and_clear(&trial);
	assert_near(result_number(result, "fivc"), 4, 0.005);
	assert_within_percent(result_number(result, "pif"), peak, 0.1);
	assert_within_percent(result_number(result, "fif50"), peak, 0.1);
	assert_near(result_number(result, "fiv1"), 2 * (1 - cos(M_PI / length_s)), 0.02);
	result_free(result);
}

static void noise_and_an_offset_leave_the_values(void **state)
{
	struct random random = random_seeded(1);
	struct trial trial = blow(4, TAU_S, NULL);
	struct result *result;

	for (size_t i = 0; i < trial.count; i++)
		flow_of(&trial)[i] += random_normal(&random, 30, 20) * MILLILITRE;
	result = analyse_and_clear(&trial);
	assert_near(result_number(result, "fvc"), 4, 0.02);
	assert_near(result_number(result, "fev1"), 4 * (1 - exp(-1 / TAU_S)), 0.02);
	assert_true(result_flagged(result, "zero_offset"));
	assert_finding(result, "fvc_grade", "E");
}

static void heartbeats_in_the_tail_are_no_closure(void **state)
{
	struct trial trial = blow(4, TAU_S, NULL);
	struct result *result;

	for (size_t i = 4 * RATE_HZ; i < 7 * RATE_HZ; i++)
		if (i % 400 < 60)
			flow_of(&trial)[i] += 0.2 * LITRE;
	result = analyse_and_clear(&trial);
	assert_false(result_flagged(result, "glottic_closure"));
	result_free(result);
}

static void a_noisy_volume_gives_the_values_and_its_plateau(void **state)
{
	struct random random = random_seeded(3);
	struct trial trial = make_trial("spirometry", 100, FILE_S * 100, NULL);
	double *volume = trial_add_signal(&trial, "volume");
	struct result *result;

	for (size_t i = 0; i < trial.count; i++)
		volume[i] = random_normal(&random,
					  -4 * expm1(-fmax((double)i / 100 - START_S, 0) / TAU_S),
					  0.005) *
			    LITRE;
	result = analyse_and_clear(&trial);
	assert_near(result_number(result, "fvc"), 4, 0.015);
	assert_near(result_number(result, "fev1"), 4 * (1 - exp(-1 / TAU_S)), 0.02);
	assert_finding(result, "fvc_grade", "E");
}

static void a_dead_zone_stops_a_drift_from_adding_up(void **state)
{
	struct trial plain = blow(4, 0.3, NULL), zoned = blow(4, 0.3, "dead_zone_mL_s=12");
	struct result *result;

	for (size_t i = 4 * RATE_HZ; i < plain.count; i++)
		flow_of(&plain)[i] = flow_of(&zoned)[i] = 10 * MILLILITRE;
	result = analyse_and_clear(&plain);
	assert_near(result_number(result, "fvc"), 4.05, 0.005);
	result_free(result);
	result = analyse_and_clear(&zoned);
	assert_near(result_number(result, "fvc"), 4, 0.005);
	result_free(result);
}

static void grades_follow_the_standard(void **state)
{
	static const struct {
		double fvc_l[MOST_BLOWS];
		const char *settings, *grade;
	} cases[] = {
		{ { 4, 3.86, 3.5 }, NULL, "A" }, { { 4, 3.86 }, NULL, "B" },
		{ { 4, 3.81, 3.5 }, NULL, "C" }, { { 4, 3.76 }, NULL, "D" },
		{ { 4, 3.74 }, NULL, "E" },	 { { 4 }, NULL, "E" },
		{ { 0.9, 0.78 }, "age=5", "C" }, { { 0.9, 0.78 }, "age=7", "B" },
		{ { 1.4, 1.27 }, "age=5", "B" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_finding(analyse_blows(cases[i].fvc_l, cases[i].settings), "fvc_grade",
			       cases[i].grade);
}

static void a_response_is_over_a_tenth_of_predicted(void **state)
{
	struct result *result =
		analyse_blows((double[MOST_BLOWS]){ 3, 3.4 }, WOMAN " post_from_file=2");
	double predicted = result_value(result, "fvc")->predicted;

	assert_near(result_number(result, "fvc_change"), 0.4, 0.001);
	assert_near(result_number(result, "fvc_response"), 100 * 0.4 / predicted, 0.05);
	assert_finding(result, "bronchodilator_response", "significant");
	assert_finding(analyse_blows((double[MOST_BLOWS]){ 2, 2.3 }, WOMAN " post_from_file=2"),
		       "bronchodilator_response", "not significant");
	assert_finding(analyse_blows((double[MOST_BLOWS]){ 2, 2.3 },
				     "post_from_file=2 response_rule=2005"),
		       "bronchodilator_response", "significant");
}

static void patterns_follow_the_2022_rules(void **state)
{
	static const struct {
		double fvc_l, tau_s;
		const char *settings, *pattern, *severity;
	} cases[] = {
		{ 3.6, 0.6, WOMAN, "normal", "normal" },
		{ 3.4, 1.3, WOMAN, "obstruction", "moderate" },
		{ 2.5, 0.5, WOMAN, "possible restriction or non-specific (needs TLC)", "mild" },
		{ 2.5, 0.5, WOMAN " tlc_L=3.5", "restriction", "mild" },
		{ 2.5, 0.5, WOMAN " tlc_L=5.3", "non-specific", "mild" },
		{ 1.8, 1.3, WOMAN " tlc_L=3.5", "mixed", "severe" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct trial trial = blow(cases[i].fvc_l, cases[i].tau_s, cases[i].settings);
		struct result *result = analyse_and_clear(&trial);

		assert_string_equal(result_finding(result, "severity"), cases[i].severity);
		assert_finding(result, "pattern", cases[i].pattern);
	}
}

static void there_is_no_prediction_outside_a_set(void **state)
{
	struct result *result =
		analyse_blows((double[MOST_BLOWS]){ 2 }, "sex=male age=99 height_cm=170");

	assert_true(isnan(result_value(result, "fvc")->predicted));
	assert_true(result_flagged(result, "no_prediction"));
	assert_null(result_finding(result, "pattern"));
	result_free(result);
}

static void what_is_no_blow_is_refused_by_name(void **state)
{
	struct random random = random_seeded(2);
	struct trial trial = blow(-4, TAU_S, NULL);

	assert_trial_refused(&trial, "inspiration=positive");
	trial = blow(4000, TAU_S, NULL);
	assert_trial_refused(&trial, "check the units");
	trial = blow(0, TAU_S, NULL);
	assert_trial_refused(&trial, "no forced expiration");
	trial = blow(4, TAU_S, NULL);
	flow_of(&trial)[(size_t)(1.5 * RATE_HZ)] = NAN;
	assert_trial_refused(&trial, "lacks samples");
	trial = blow(4, TAU_S, NULL);
	for (size_t i = 0; i < trial.count; i++)
		flow_of(&trial)[i] =
			fmin(flow_of(&trial)[i] + random_normal(&random, 0, 5e-6), 4 * LITRE);
	assert_trial_refused(&trial, "saturated");
	trial = blow(0, TAU_S, NULL);
	for (size_t i = 0; i < trial.count; i++)
		flow_of(&trial)[i] = 0.8 * LITRE * sin(M_PI * (double)i / RATE_HZ);
	assert_trial_refused(&trial, "only regular breaths");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_exponential_gives_its_indices),
		cmocka_unit_test(time_zero_is_back_extrapolated),
		cmocka_unit_test(a_half_sine_inspiration_gives_its_indices),
		cmocka_unit_test(noise_and_an_offset_leave_the_values),
		cmocka_unit_test(heartbeats_in_the_tail_are_no_closure),
		cmocka_unit_test(a_noisy_volume_gives_the_values_and_its_plateau),
		cmocka_unit_test(a_dead_zone_stops_a_drift_from_adding_up),
		cmocka_unit_test(grades_follow_the_standard),
		cmocka_unit_test(a_response_is_over_a_tenth_of_predicted),
		cmocka_unit_test(patterns_follow_the_2022_rules),
		cmocka_unit_test(there_is_no_prediction_outside_a_set),
		cmocka_unit_test(what_is_no_blow_is_refused_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
