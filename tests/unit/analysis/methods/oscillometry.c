// SPDX-License-Identifier: GPL-3.0-or-later
#include <complex.h>

#include "core/numeric/random.h"
#include "tests/support/laboratory.h"

#define NAME	"oscillometry"
#define RATE_HZ 128.0

/* kPa, L and s */
#define RESISTANCE 0.45
#define INERTANCE  0.0011
#define COMPLIANCE 0.12

struct lines {
	double first_hz, step_hz, last_hz;
	bool in_phase; /* which makes impulses */
	double resistance;
};

static double reactance(double hz)
{
	return 2 * M_PI * hz * INERTANCE - 1 / (2 * M_PI * hz * COMPLIANCE);
}

/* Each line of flow with the pressure that the three elements in series take, over breathing. */
static struct trial series_circuit(struct lines lines, const char *words)
{
	struct trial trial = make_trial(NAME, RATE_HZ, (size_t)(24 * RATE_HZ), words);
	double *flow = trial_add_signal(&trial, "flow");
	double *pressure = trial_add_signal(&trial, "mouth_pressure");
	struct random random = random_seeded(1);

	for (int n = 0; lines.first_hz + n * lines.step_hz <= lines.last_hz; n++) {
		double hz = lines.first_hz + n * lines.step_hz;
		double complex z =
			(lines.resistance ? lines.resistance : RESISTANCE) + reactance(hz) * I;
		double complex wave =
			0.05 * cexp(I * (lines.in_phase ? 0 : random_uniform(&random, 0, 7)));
		double complex turn = cexp(2 * M_PI * I * hz / RATE_HZ);

		for (size_t i = 0; i < trial.count; i++, wave *= turn) {
			flow[i] -= creal(wave) * LITRE;
			pressure[i] += creal(z * wave) * KILOPASCAL;
		}
	}
	for (size_t i = 0; i < trial.count; i++) {
		double breathing = 0.6 * sin(2 * M_PI * 0.27 * (double)i / RATE_HZ);

		flow[i] += (breathing + random_normal(&random, 0, 0.001)) * LITRE;
		pressure[i] += (0.05 * breathing + random_normal(&random, 0, 0.0005)) * KILOPASCAL;
	}
	return trial;
}

static struct result *analyse_lines(struct lines lines, const char *words)
{
	struct trial trial = series_circuit(lines, words);

	return analyse_once(NAME, &trial);
}

static void assert_closed_form(struct lines lines, double percent)
{
	double resonance = 1 / (2 * M_PI * sqrt(INERTANCE * COMPLIANCE));
	double area = log(resonance / 5) / (2 * M_PI * COMPLIANCE) -
		      M_PI * INERTANCE * (resonance * resonance - 25);
	struct result *result = analyse_lines(lines, NULL);

	assert_within_percent(result_number(result, "r5"), RESISTANCE, percent);
	assert_within_percent(result_number(result, "x5"), reactance(5), percent);
	assert_within_percent(result_number(result, "r20"), RESISTANCE, percent);
	assert_within_percent(result_number(result, "resonant_frequency"), resonance, percent);
	assert_within_percent(result_number(result, "ax"), area, 2 * percent);
	assert_true(result_number(result, "coherence") > 0.95);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

static void a_multisine_gives_the_series_circuit(void **state)
{
	assert_closed_form((struct lines){ 5, 6, 35 }, 0.5);
	assert_closed_form((struct lines){ 4, 2, 32 }, 0.5);
	assert_closed_form((struct lines){ 4.9, 6.17, 30 }, 0.5);
}

static void impulses_give_the_series_circuit(void **state)
{
	assert_closed_form((struct lines){ 5, 5, 40, true }, 0.5);
	assert_closed_form((struct lines){ 3, 3, 39, true }, 0.5);
}

static void a_band_of_noise_gives_the_series_circuit(void **state)
{
	assert_closed_form((struct lines){ 2, 0.13, 28 }, 3);
}

static void one_frequency_gives_what_it_can(void **state)
{
	struct result *result = analyse_lines((struct lines){ 5, 1, 5 }, "filter_kPa_s_L=0.05");

	assert_within_percent(result_number(result, "r5"), RESISTANCE - 0.05, 0.5);
	assert_within_percent(result_number(result, "x5"), reactance(5), 0.5);
	assert_true(isnan(result_number(result, "resonant_frequency")));
	result_free(result);
	result = analyse_lines((struct lines){ 8, 1, 8 }, NULL);
	assert_within_percent(result_number(result, "x8"), reactance(8), 1);
	assert_true(isnan(result_number(result, "r5")) && result_flagged(result, "no_5_hz"));
	result_free(result);
}

static void a_resonance_beyond_the_lines_is_not_invented(void **state)
{
	struct result *result = analyse_lines((struct lines){ 5, 3, 11 }, NULL);

	assert_true(result_flagged(result, "no_resonance"));
	assert_true(isnan(result_number(result, "ax")));
	result_free(result);
}

static void a_wrong_sign_and_a_gap_leave_the_values(void **state)
{
	struct trial trial = series_circuit((struct lines){ 5, 6, 35 }, NULL);
	struct result *result;

	for (size_t i = 0; i < trial.count; i++)
		trial.signals[0].values[i] *= i / 50 == 20 ? NAN : -1;
	result = analyse_once(NAME, &trial);
	assert_true(result_flagged(result, "sign_turned"));
	assert_within_percent(result_number(result, "r5"), RESISTANCE, 0.5);
	assert_within_percent(result_number(result, "x5"), reactance(5), 0.5);
	result_free(result);
}

static void what_cannot_be_measured_is_refused(void **state)
{
	struct trial trial = series_circuit((struct lines){ 5, 1, 0 }, NULL);

	assert_trial_refused(NAME, &trial, "no forced oscillation");
	trial = series_circuit((struct lines){ 5, 6, 35, false, 450 }, NULL);
	assert_trial_refused(NAME, &trial, "units");
	trial = series_circuit((struct lines){ 5, 6, 35 }, NULL);
	memset(trial.signals[0].values, 0, trial.count * sizeof(double));
	assert_trial_refused(NAME, &trial, "flow sensor");
}

static void replicates_that_differ_are_flagged(void **state)
{
	struct trial trials[3];
	struct result *result;
	struct error error;

	for (int i = 0; i < 3; i++)
		trials[i] = series_circuit((struct lines){ 5, 6, 17, false, 0.4 + 0.1 * i }, NULL);
	result = analysis_run_trials(method_find(NAME, &error), trials, 3, &error);
	assert_within_percent(result_number(result, "r5"), 0.5, 0.5);
	assert_near(result_number(result, "resistance_cv"), 20, 0.3);
	assert_string_equal(result->plots[0]->key, "impedance_mean");
	for (size_t i = 0; i < result->plots[0]->curves->count; i++)
		assert_within_percent(result->plots[0]->curves->y[i], 0.5, 1);
	assert_true(result_flagged(result, "not_repeatable"));
	result_free(result);
	for (int i = 0; i < 3; i++)
		trial_clear(&trials[i]);
}

static void a_swallow_and_a_leak_are_named_and_left_out(void **state)
{
	struct examined test = examine_recording(NAME, "swallow_at_s=12 leak_at_s=22", NULL);

	assert_true(result_flagged(test.found, "closed_glottis"));
	assert_true(result_flagged(test.found, "leak"));
	assert_true_within(test, "r5", 1);
	assert_true_within(test, "x5", 2);
	examined_clear(&test);
}

static void a_lower_resistance_in_inspiration_is_no_leak(void **state)
{
	struct examined test =
		examine_table(NAME, "expiratory_resistance=1.3 swallow_at_s=15", NULL);

	assert_true(result_flagged(test.found, "closed_glottis"));
	assert_false(result_flagged(test.found, "leak"));
	examined_clear(&test);
}

static void flow_limitation_shows_within_the_breath(void **state)
{
	struct examined test = examine_table(
		NAME, "excitation=sine expiratory_compliance=0.2 expiratory_resistance=1.5", NULL);

	assert_true_within(test, "r5_inspiration", 3);
	assert_true_within(test, "r5_expiration", 3);
	assert_true_within(test, "delta_x5", 3);
	assert_string_equal(result_finding(test.found, "flow_limitation"), "present");
	examined_clear(&test);
}

static void values_get_the_predictions_of_their_age(void **state)
{
	const struct lines lines = { 5, 6, 17, false, 0.4 };
	struct trial trial = series_circuit(lines, "sex=male age=50 height_cm=175 weight_kg=80");
	struct result *result = analyse_once(NAME, &trial);

	assert_near(result_value(result, "r5")->predicted, 0.2566, 0.0001);
	assert_near(result_value(result, "r5")->z, log(0.4 / 0.2566) / 0.2803, 0.05);
	assert_near(result_value(result, "x5")->predicted, -0.0977, 0.0001);
	result_free(result);
	trial = series_circuit(lines, "sex=male age=5 height_cm=110 weight_kg=19");
	result = analyse_once(NAME, &trial);
	assert_near(result_value(result, "r5")->predicted, 0.903, 0.001);
	result_free(result);
}

static void a_response_is_a_fall_of_two_fifths(void **state)
{
	for (int responds = 0; responds < 2; responds++) {
		struct trial trials[] = {
			series_circuit((struct lines){ 5, 6, 17, false, responds ? 0.55 : 0.65 },
				       "bronchodilator=after"),
			series_circuit((struct lines){ 5, 6, 17, false, 1 }, NULL),
		};
		struct error error;
		struct result *result =
			analysis_run_trials(method_find(NAME, &error), trials, 2, &error);

		assert_string_equal(result_finding(result, "bronchodilator_response"),
				    responds ? "significant" : "not significant");
		result_free(result);
		trial_clear(&trials[0]);
		trial_clear(&trials[1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_multisine_gives_the_series_circuit),
		cmocka_unit_test(impulses_give_the_series_circuit),
		cmocka_unit_test(a_band_of_noise_gives_the_series_circuit),
		cmocka_unit_test(one_frequency_gives_what_it_can),
		cmocka_unit_test(a_resonance_beyond_the_lines_is_not_invented),
		cmocka_unit_test(values_get_the_predictions_of_their_age),
		cmocka_unit_test(a_response_is_a_fall_of_two_fifths),
		cmocka_unit_test(a_wrong_sign_and_a_gap_leave_the_values),
		cmocka_unit_test(what_cannot_be_measured_is_refused),
		cmocka_unit_test(replicates_that_differ_are_flagged),
		cmocka_unit_test(a_swallow_and_a_leak_are_named_and_left_out),
		cmocka_unit_test(a_lower_resistance_in_inspiration_is_no_leak),
		cmocka_unit_test(flow_limitation_shows_within_the_breath),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
