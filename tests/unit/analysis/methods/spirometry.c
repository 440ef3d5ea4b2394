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

static struct result *analyse_all(struct trial *trials, size_t count)
{
	struct error error;
	struct result *result =
		analysis_run_trials(method_find("spirometry", &error), trials, count, &error);

	assert_succeeds(result ? 0 : -1, &error);
	while (count--)
		trial_clear(&trials[count]);
	return result;
}

/* A size of 0 is no blow. */
static struct result *analyse_blows(const double *fvc_l, const char *settings)
{
	struct trial trials[MOST_BLOWS];
	size_t count = 0;

	for (; count < MOST_BLOWS && fvc_l[count] > 0; count++)
		trials[count] = blow(fvc_l[count], TAU_S, settings);
	return analyse_all(trials, count);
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

static void obstruction_is_never_of_normal_severity(void **state)
{
	struct trial trial = blow(5, 1, WOMAN);
	struct result *result = analyse_and_clear(&trial);

	assert_contains(result_finding(result, "severity"), "not graded");
	assert_finding(result, "pattern", "obstruction");
}

/* A ratio of 55 %, which the cut turns into 82 %. The standard's grade lets it pass. */
static void blows_cut_short_alike_give_no_pattern(void **state)
{
	struct trial trials[3];
	struct result *result;

	for (size_t i = 0; i < 3; i++) {
		trials[i] = blow(3.6 + 0.01 * i, 1.25, WOMAN);
		for (size_t j = 2.4 * RATE_HZ; j < trials[i].count; j++)
			flow_of(&trials[i])[j] = j < 3.4 * RATE_HZ ? -1.2 * LITRE : 0;
	}
	result = analyse_all(trials, 3);
	assert_true(result_flagged(result, "unfinished_blows"));
	assert_true(result_flagged(result, "pattern_uncertain"));
	assert_finding(result, "pattern", "undetermined, as the blows end early");
}

static void one_file_three_times_is_one_blow(void **state)
{
	struct result *result = analyse_blows((double[MOST_BLOWS]){ 4, 4, 4 }, NULL);

	assert_true(result_flagged(result, "duplicate"));
	assert_finding(result, "fvc_grade", "E");
}

static void two_people_are_not_one_test(void **state)
{
	struct trial trials[] = { blow(2.5, TAU_S, "sex=female age=70 height_cm=160"),
				  blow(5.5, TAU_S, "sex=male age=25 height_cm=185") };
	struct error error;

	assert_null(analysis_run_trials(method_find("spirometry", &error), trials, 2, &error));
	assert_contains(error.text, "different subjects");
	trial_clear(&trials[0]);
	trial_clear(&trials[1]);
}

static void blows_of_different_days_are_warned_of(void **state)
{
	struct trial trials[] = { blow(4, TAU_S, NULL), blow(4.05, TAU_S, NULL) };
	struct result *result;

	trials[0].started = xstrdup("2025-03-01T09:00:00Z");
	trials[1].started = xstrdup("2025-03-08T09:00:00Z");
	result = analyse_all(trials, 2);
	assert_true(result_flagged(result, "different_days"));
	result_free(result);
}

static void a_falling_fev1_stops_the_test(void **state)
{
	const double per_fev1 = 1 / (1 - exp(-1 / TAU_S));
	struct result *result = analyse_blows(
		(double[MOST_BLOWS]){ 3.2 * per_fev1, 2.8 * per_fev1, 2.4 * per_fev1 }, NULL);

	assert_true(result_flagged(result, "falling"));
	result_free(result);
	result = analyse_blows((double[MOST_BLOWS]){ 3.2 * per_fev1, 2.6 * per_fev1 }, NULL);
	assert_false(result_flagged(result, "falling"));
	result_free(result);
}

static void the_stages_may_come_in_any_order(void **state)
{
	for (size_t post = 0; post < 3; post++) {
		struct trial trials[3];
		struct result *result;

		for (size_t i = 0; i < 3; i++)
			trials[i] = i == post ? blow(3.5, TAU_S, WOMAN " bronchodilator=after") :
						blow(3 - 0.001 * i, TAU_S, WOMAN);
		result = analyse_all(trials, 3);
		assert_near(result_number(result, "fvc"), 3, 0.005);
		assert_near(result_number(result, "fvc_post"), 3.5, 0.005);
		assert_false(result_flagged(result, "falling"));
		assert_finding(result, "bronchodilator_response", "significant");
	}
}

/* The second blow is the largest, and has a cough. */
static double fev1_after_deciding(const char *decision)
{
	struct trial trials[] = { blow(3, TAU_S, decision), blow(4, TAU_S, decision),
				  blow(3.1, TAU_S, decision) };
	struct result *result;
	double fev1;

	for (size_t i = 1.3 * RATE_HZ; i < 1.5 * RATE_HZ; i++)
		flow_of(&trials[1])[i] += i < 1.4 * RATE_HZ ? -2 * LITRE : 2 * LITRE;
	result = analyse_all(trials, 3);
	assert_int_equal(result->attempt_count, 3);
	assert_true(attempt_has(result->attempts[1], "cough"));
	fev1 = result_number(result, "fev1");
	result_free(result);
	return fev1;
}

static void a_blow_can_be_rejected_or_accepted(void **state)
{
	const double share = 1 - exp(-1 / TAU_S);

	assert_near(fev1_after_deciding(NULL), 3.1 * share, 0.005);
	assert_near(fev1_after_deciding("reject=3"), 3 * share, 0.005);
	assert_near(fev1_after_deciding("accept=2"), 4 * share, 0.005);
}

/* 4 L each way, at flows that a stenosis caps. The way out starts at a share of its peak. */
static struct result *analyse_loop(double out_l_s, double in_l_s, double collapse)
{
	struct trial trial = make_trial("spirometry", RATE_HZ, 40 * RATE_HZ, NULL);
	double *flow = trial_add_signal(&trial, "flow"), out_l = 0, in_l = 0;

	for (size_t i = RATE_HZ; i < 30 * RATE_HZ; i++) {
		flow[i] = fmin(out_l_s - out_l / 100, (4 - out_l) / 0.5) *
			  (out_l > 0.4 ? collapse : 1) * LITRE;
		out_l += flow[i] / LITRE / RATE_HZ;
	}
	for (size_t i = 30 * RATE_HZ; in_l < 4; i++) {
		flow[i] = -(in_l_s - in_l / 1000) * LITRE;
		in_l += in_l_s / RATE_HZ;
	}
	return analyse_and_clear(&trial);
}

static void loops_are_told_by_their_shapes(void **state)
{
	static const struct {
		double out_l_s, in_l_s, collapse, fef50_l_s, concavity_pct;
		const char *shape;
	} cases[] = {
		{ 9, 5, 1, 4, 0, "unremarkable" },
		{ 9, 5, 0.25, 1, 75, "emphysema" },
		{ 1.4, 1.3, 1, 1.38, -97, "fixed stenosis" },
		{ 1.4, 5, 1, 1.38, -97, "within the chest" },
		{ 9, 1.3, 1, 4, 0, "outside the chest" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct result *result =
			analyse_loop(cases[i].out_l_s, cases[i].in_l_s, cases[i].collapse);

		assert_within_percent(result_number(result, "fef50_fif50"),
				      cases[i].fef50_l_s / cases[i].in_l_s, 1);
		assert_near(result_number(result, "concavity"), cases[i].concavity_pct, 1);
		assert_contains(result_finding(result, "loop_shape"), cases[i].shape);
		result_free(result);
	}
}

/* A breath in of 2 L, a pause, a blow of 3 L over 15 s, and all of it back. Nothing rests. */
static struct result *analyse_restless(double offset_ml_s, double pause_s, uint64_t seed)
{
	struct trial trial = make_trial("spirometry", 200, (size_t)((18 + pause_s) * 200), NULL);
	struct random random = random_seeded(seed);
	double *flow = trial_add_signal(&trial, "flow");

	for (size_t i = 0; i < trial.count; i++) {
		const double t = ((double)i + 0.5) / 200, blown_s = t - 1.5 - pause_s;

		if (t < 1.5)
			flow[i] = -2 * M_PI / 3 * sin(M_PI * t / 1.5);
		else if (blown_s > 15)
			flow[i] = -M_PI * sin(M_PI * (blown_s - 15) / 1.5);
		else if (blown_s > 0)
			flow[i] = 5 * exp(-blown_s / 0.2) + exp(-blown_s / 2);
		flow[i] = flow[i] * LITRE + random_normal(&random, offset_ml_s, 5) * MILLILITRE;
	}
	return analyse_and_clear(&trial);
}

static void a_pause_at_full_lungs_gives_the_offset(void **state)
{
	for (int i = 0; i < 13; i++) {
		struct result *result = analyse_restless(15 * i - 90, 0.3 + 0.05 * i, (uint64_t)i);

		assert_within_percent(result_number(result, "fvc"), 3, 1.5);
		assert_int_equal(result_flagged(result, "zero_offset"), i != 6);
		result_free(result);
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
		cmocka_unit_test(obstruction_is_never_of_normal_severity),
		cmocka_unit_test(blows_cut_short_alike_give_no_pattern),
		cmocka_unit_test(one_file_three_times_is_one_blow),
		cmocka_unit_test(two_people_are_not_one_test),
		cmocka_unit_test(blows_of_different_days_are_warned_of),
		cmocka_unit_test(a_falling_fev1_stops_the_test),
		cmocka_unit_test(the_stages_may_come_in_any_order),
		cmocka_unit_test(a_blow_can_be_rejected_or_accepted),
		cmocka_unit_test(loops_are_told_by_their_shapes),
		cmocka_unit_test(a_pause_at_full_lungs_gives_the_offset),
		cmocka_unit_test(there_is_no_prediction_outside_a_set),
		cmocka_unit_test(what_is_no_blow_is_refused_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
