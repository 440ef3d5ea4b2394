// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/laboratory.h"

#define NAME	   "mechanics"
#define RATE_HZ	   100.0
#define COMPLIANCE "test=compliance repeats=1 table_rate_Hz=50 "

/* Sine breaths of 4 s at 0.5 L/s, in a lung of 1.6 L/kPa and 0.3 kPa s/L. */
static struct trial linear_lung(double gain)
{
	struct trial trial = make_trial(NAME, RATE_HZ, 3000, NULL);
	double *flow = trial_add_signal(&trial, "flow");
	double *pressure = trial_add_signal(&trial, "oesophageal_pressure");

	for (size_t i = 0; i < trial.count; i++) {
		double angle = M_PI / 2 * (double)i / RATE_HZ, volume_l = (1 - cos(angle)) / M_PI;

		flow[i] = -0.5 * sin(angle) * LITRE;
		pressure[i] = -gain * (0.5 + volume_l / 1.6 + 0.3 * 0.5 * sin(angle)) * KILOPASCAL;
	}
	return trial;
}

/* The work for each litre is VT / 2 C, and R times the peak flow times pi / 4. */
static void sine_breaths_give_the_closed_form(void **state)
{
	struct trial trial = linear_lung(1);
	struct result *result = analyse_once(NAME, &trial);

	assert_within_percent(result_number(result, "dynamic_compliance"), 1.6, 0.2);
	assert_within_percent(result_number(result, "lung_resistance"), 0.3, 0.2);
	assert_within_percent(result_number(result, "work_of_breathing"),
			      1 / M_PI / 1.6 + 0.3 * 0.5 * M_PI / 4, 1);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
	trial = linear_lung(-1);
	assert_trial_refused(NAME, &trial, "stomach");
}

static void a_balloon_in_the_wrong_unit_gives_no_compliance(void **state)
{
	struct trial trial = linear_lung(100);

	assert_trial_refused(NAME, &trial, "0.64 L would take 40 kPa");
	trial = linear_lung(0.01);
	assert_trial_refused(NAME, &trial, "0.64 L would take 0.004 kPa");
}

/* The mouth's pressure is that of an apparatus of the given resistance, in kPa s/L. */
static struct trial behind(double apparatus)
{
	struct trial trial = linear_lung(1);
	double *pressure = trial_add_signal(&trial, "mouth_pressure");
	const double *flow = trial_signal(&trial, "flow");

	for (size_t i = 0; i < trial.count; i++)
		pressure[i] = apparatus * KILOPASCAL * flow[i] / LITRE;
	return trial;
}

static bool is_flagged_behind(double apparatus, const char *flag)
{
	struct trial trial = behind(apparatus);
	struct result *result = analyse_once(NAME, &trial);
	bool flagged = result_flagged(result, flag);

	result_free(result);
	return flagged;
}

static void a_mouth_pressure_that_cannot_be_is_flagged(void **state)
{
	struct trial trial = behind(-0.05);

	assert_trial_refused(NAME, &trial, "wrong sign");
	assert_false(is_flagged_behind(0.05, "negative_resistance"));
	assert_true(is_flagged_behind(0.4, "negative_resistance"));
}

/* Every third breath is shut from one time to another; its pressure is 0.2 kPa at 100 ms. */
static struct trial occluded_breaths(double from_s, double to_s, double power)
{
	struct trial trial = make_trial(NAME, RATE_HZ, 5200, NULL);
	double *flow = trial_add_signal(&trial, "flow");
	double *pressure = trial_add_signal(&trial, "mouth_pressure");

	for (size_t i = 0; i < trial.count; i++) {
		double t = ((double)(i % 400) + 0.3) / RATE_HZ;
		bool shut = i / 400 % 3 == 2 && t >= from_s && t <= to_s;

		flow[i] = shut ? 0 : -0.5 * sin(M_PI / 2 * t) * LITRE;
		pressure[i] =
			12 + (shut ? -200 * pow(fmin(t / 0.1, 5), power) : 40 * flow[i] / LITRE);
	}
	return trial;
}

static void assert_p01(struct trial trial)
{
	struct result *result = analyse_once(NAME, &trial);

	assert_within_percent(result_number(result, "p01"), 0.2, 1);
	assert_int_equal(result_table(result, "occlusions")->row_count, 4);
	result_free(result);
}

static void p01_is_the_fall_in_100_ms_whatever_the_shape(void **state)
{
	assert_p01(occluded_breaths(0, 0.11, 1));
	assert_p01(occluded_breaths(0, 1.2, 1));
	assert_p01(occluded_breaths(0, 0.2, 2));
}

static void a_late_occluder_is_followed_back_to_the_onset(void **state)
{
	assert_p01(occluded_breaths(0.04, 0.2, 1));
}

static void short_occlusions_and_a_dead_flow_sensor_are_refused(void **state)
{
	struct trial trial = occluded_breaths(0, 0.06, 1);

	assert_trial_refused(NAME, &trial, "before 100 ms");
	trial = occluded_breaths(1, 0, 1);
	for (size_t i = 0; i < trial.count; i++) {
		trial.signals[1].values[i] = 80 * trial.signals[0].values[i] / LITRE;
		trial.signals[0].values[i] = 0;
	}
	assert_trial_refused(NAME, &trial, "gives no P0.1");
	trial = occluded_breaths(1, 0, 1);
	assert_trial_refused(NAME, &trial, "nothing can be measured");
}

/* The best second of half a sine wave of 3 s has 3 / pi of its peak. */
static void a_maximal_pressure_is_the_best_second(void **state)
{
	struct trial trial = make_trial(NAME, RATE_HZ, 3600, "sex=male age=50");
	double *pressure = trial_add_signal(&trial, "mouth_pressure");
	struct result *result;

	for (size_t i = 0; i < trial.count; i++)
		if (i % 600 < 300)
			pressure[i] =
				(i < 1800 ? -9e3 : 12e3) * sin(M_PI * (double)(i % 600) / 300);
	result = analyse_once(NAME, &trial);
	assert_within_percent(result_number(result, "mip"), 9 * 3 / M_PI, 0.2);
	assert_near(result_value(result, "mip")->predicted, 99.5 * 0.0980665, 0.001);
	assert_within_percent(result_number(result, "mep"), 12 * 3 / M_PI, 0.2);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

static void the_protocol_times_the_occluder_for_p01(void **state)
{
	struct examined test = examine_recording(NAME, "repeats=2", NULL);

	assert_true_within(test, "p01", 3);
	assert_int_equal(result_table(test.found, "occlusions")->row_count, 2);
	examined_clear(&test);
}

static void an_interrupted_deflation_gives_static_compliance(void **state)
{
	struct examined test = examine_table(NAME, COMPLIANCE "noise=yes", NULL);

	assert_true_within(test, "static_compliance", 3);
	assert_true_within(test, "dynamic_compliance", 3);
	assert_true_within(test, "shape_constant", 5);
	assert_near(result_number(test.found, "balloon_ratio"), 1, 0.03);
	assert_int_equal(test.found->warning_count, 0);
	examined_clear(&test);
}

/* 3 L at 0.25 L/s, from a lung with V = 4 L (1 - exp(-0.5 P)) above its resting level. */
static void a_slow_expiration_gives_quasi_static_compliance(void **state)
{
	struct trial trial = make_trial(NAME, RATE_HZ, 1200, NULL);
	double *flow = trial_add_signal(&trial, "flow");
	double *pressure = trial_add_signal(&trial, "oesophageal_pressure");
	struct result *result;

	for (size_t i = 0; i < trial.count; i++) {
		flow[i] = (0.25 + 0.05 * sin(M_PI * (double)i / 600)) * LITRE;
		pressure[i] = 2e3 * log(1 - (3 - 0.25 * (double)i / RATE_HZ -
					     0.3 / M_PI * (1 - cos(M_PI * (double)i / 600))) /
						    4) -
			      500;
	}
	result = analyse_once(NAME, &trial);
	assert_within_percent(result_number(result, "static_compliance"), 0.5 / (-2 * log(0.875)),
			      1);
	assert_true(result_flagged(result, "no_resting_level"));
	result_free(result);
}

static void faults_are_flagged_by_name(void **state)
{
	assert_fault_flagged(NAME, COMPLIANCE "closed_glottis=yes", "closed_glottis");
	assert_fault_flagged(NAME, COMPLIANCE "balloon_gain=0.6", "balloon_position");
	assert_fault_flagged(NAME, "test=pressures repeats=2 fatigue_pct=20 table_rate_Hz=50",
			     "submaximal_effort");
	assert_fault_flagged(NAME, "test=pressures repeats=1 leak_mL_s_kPa=80 table_rate_Hz=50",
			     "leak");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sine_breaths_give_the_closed_form),
		cmocka_unit_test(a_balloon_in_the_wrong_unit_gives_no_compliance),
		cmocka_unit_test(a_mouth_pressure_that_cannot_be_is_flagged),
		cmocka_unit_test(p01_is_the_fall_in_100_ms_whatever_the_shape),
		cmocka_unit_test(a_late_occluder_is_followed_back_to_the_onset),
		cmocka_unit_test(short_occlusions_and_a_dead_flow_sensor_are_refused),
		cmocka_unit_test(a_maximal_pressure_is_the_best_second),
		cmocka_unit_test(the_protocol_times_the_occluder_for_p01),
		cmocka_unit_test(an_interrupted_deflation_gives_static_compliance),
		cmocka_unit_test(a_slow_expiration_gives_quasi_static_compliance),
		cmocka_unit_test(faults_are_flagged_by_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
