// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/text.h"
#include "core/base/units.h"
#include "tests/support/simulate.h"

#define SHORT_TEST "rest_s=70 warmup_s=0 step_s=5 recovery_s=0 table_rate_Hz=50 "

/* From BTPS at 101.325 kPa, with 6.28 kPa of water, to STPD. */
#define TO_STPD (273.15 / 310.15 * (1 - 6.28 / 101.325))

static double number(const struct result *result, const char *key)
{
	return result_number(result, key);
}

/*
 * A row every 2 s: rest, then 10 mL/min more each 3 s, with bends at 1500 and 2400 mL/min. From
 * 400 s to 460 s the values are scaled by "dip"; the breath at 600 s is scaled by "cough".
 */
static const char *ramp_table(double top, double dip, double cough)
{
	autofree char *text =
		xstrdup("Time (s),V'O2 (L/min),V'CO2 (mL/min),VE (L/min),HR (bpm),Load (W)\n");

	for (int s = 0; 400 + (s - 160) / 0.3 <= top; s += 2) {
		double vo2 = fmin(400 + fmax(0, s - 120) / 0.3, top);
		double vco2 = 320 + 0.95 * (vo2 - 400) + 0.4 * fmax(0, vo2 - 1500);
		double ve = 4 + 0.025 * vco2 + 0.02 * fmax(0, vco2 - 2580);
		double scale = (s >= 400 && s < 460 ? dip : 1) * (s == 600 ? cough : 1);

		text_append(&text, "%d,%g,%g,%g,%g,%g\n", s, scale * vo2 / 1000, scale * vco2,
			    scale * ve, 50 + vo2 / 25, (vo2 - 400) / 10);
	}
	return scratch_file("ramp.csv", text);
}

static void a_ramp_in_closed_form_gives_its_values(void **state)
{
	struct result *result =
		analyse_file("exercise", ramp_table(3000, 1, 4), "weight_kg=75 fev1_L=4");

	assert_near(number(result, "vo2_peak"), 3000, 0.01);
	assert_near(number(result, "vo2_peak_per_kg"), 40, 0.001);
	assert_near(number(result, "rer_peak"), 3390.0 / 3000, 1e-5);
	assert_near(number(result, "o2_pulse_peak"), 3000.0 / 170, 1e-3);
	assert_near(number(result, "breathing_reserve"), 100 * (1 - 104.95 / 160), 0.01);
	assert_within_percent(number(result, "vt1"), 1500, 1);
	assert_within_percent(number(result, "vt2"), 2400, 1);
	assert_within_percent(number(result, "vt1_heart_rate"), 110, 1);
	assert_within_percent(number(result, "ve_vco2_slope"), 25, 0.5);
	assert_within_percent(number(result, "vo2_work_slope"), 10, 0.1);
	assert_within_percent(number(result, "rest_energy_expenditure"),
			      1440 * (3.941 * 0.4 + 1.106 * 0.32), 0.01);
	assert_near(number(result, "outliers"), 1, 0);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

/* The equations of de Souza e Silva 2018, Tanaka 2001 and Cooper 1984, worked by hand. */
static void peaks_get_their_predicted_values(void **state)
{
	const char *path = ramp_table(3000, 1, 1);
	struct result *result =
		analyse_file("exercise", path, "sex=male age=50 height_cm=177.8 weight_kg=80");

	assert_within_percent(result_value(result, "vo2_peak")->predicted,
			      80 * (45.2 - 0.35 * 50 - 10.9 - 0.15 * 176.37 + 0.68 * 70 - 0.92),
			      0.1);
	assert_near(result_value(result, "heart_rate_peak")->predicted, 173, 0.01);
	result_free(result);
	result = analyse_file("exercise", path, "sex=male age=12 height_cm=150");
	assert_near(result_value(result, "vo2_peak")->predicted, 43.6 * 150 - 4547.1, 0.1);
	result_free(result);
}

static void the_user_overrides_the_thresholds(void **state)
{
	struct result *result =
		analyse_file("exercise", ramp_table(3000, 1, 1), "vt1_mL_min=1250 vt2_mL_min=2750");

	assert_near(number(result, "vt1"), 1250, 1e-6);
	assert_within_percent(number(result, "vt1_work_rate"), 85, 1);
	assert_within_percent(number(result, "vt2_heart_rate"), 160, 1);
	assert_string_equal(result_finding(result, "vt2_source"), "set by the user");
	result_free(result);
}

static void a_submaximal_effort_is_flagged_and_gets_no_second_threshold(void **state)
{
	struct result *result = analyse_file("exercise", ramp_table(2000, 1, 1), "age=30");

	assert_true(result_flagged(result, "submaximal"));
	assert_within_percent(number(result, "vt1"), 1500, 1);
	assert_true(isnan(number(result, "vt2")));
	result_free(result);
}

static void a_leak_is_flagged(void **state)
{
	struct result *result = analyse_file("exercise", ramp_table(3000, 0.6, 1), NULL);

	assert_true(result_flagged(result, "leak"));
	result_free(result);
}

/* Glucose takes and gives 0.746 L a gram; fat takes 2.03 L and gives 1.43 L (Frayn 1983, table 1). */
static void a_steady_test_gives_the_fuels_that_were_burnt(void **state)
{
	double vo2 = 0.746 * 0.2 + 2.03 * 0.06, vco2 = 0.746 * 0.2 + 1.43 * 0.06;
	autofree char *text = xstrdup("time_min,vo2_L_min,vco2_L_min\n");
	struct result *result;

	for (int minute = 0; minute <= 10; minute++)
		text_append(&text, "%d,%g,%g\n", minute, vo2, vco2);
	result = analyse_file("exercise", scratch_file("rest.csv", text), NULL);
	assert_string_equal(result_finding(result, "test"), "steady");
	assert_within_percent(number(result, "carbohydrate_oxidation"), 0.2, 1);
	assert_within_percent(number(result, "fat_oxidation"), 0.06, 1);
	assert_within_percent(number(result, "energy_total"), 10 * (3.941 * vo2 + 1.106 * vco2),
			      0.01);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

/* 30 L/min of breaths whose dried expirate has 16.5 % O2 and 4 % CO2, with no dead space. */
static struct trial square_breaths(const char *o2, const char *co2, double dry, double inflow,
				   const char *settings)
{
	struct trial trial = make_trial("exercise", 100, 6001, settings);
	double *flow = trial_add_signal(&trial, "flow"), *oxygen = trial_add_signal(&trial, o2);
	double *dioxide = trial_add_signal(&trial, co2);
	bool mixed = *o2 == 'm';

	for (size_t i = 0; i < trial.count; i++) {
		double wave = -sin(2 * M_PI * (double)i / 300);

		flow[i] = M_PI * 30 * LITRE / MINUTE * wave * (wave < 0 ? inflow : 1);
		oxygen[i] = dry * (wave > 0 || mixed ? 0.165 : 0.2095);
		dioxide[i] = dry * (wave > 0 || mixed ? 0.04 : 0.0004);
	}
	return trial;
}

static struct result *assert_haldane(struct trial trial)
{
	double inspired = 30e3 * TO_STPD * (1 - 0.165 - 0.04) / (1 - 0.2095 - 0.0004);
	struct result *result = analyse_trial("exercise", &trial);

	assert_within_percent(number(result, "vo2"), inspired * 0.2095 - 30e3 * TO_STPD * 0.165,
			      0.5);
	assert_within_percent(number(result, "vco2"), 30e3 * TO_STPD * 0.04 - inspired * 0.0004,
			      0.5);
	assert_within_percent(number(result, "ve"), 30, 0.5);
	trial_clear(&trial);
	return result;
}

static void raw_signals_give_the_closed_form(void **state)
{
	struct result *result = assert_haldane(square_breaths("o2", "co2", 1, 1, NULL));

	assert_true(result_flagged(result, "dry_gas"));
	result_free(result);
	result = assert_haldane(square_breaths("o2", "co2", 1 - 6.28 / 101.325, 1.03, NULL));
	assert_int_equal(result->warning_count, 0);
	result_free(result);
	result = assert_haldane(square_breaths("o2", "co2", 1, 0.7, "gas_basis=dry"));
	assert_true(result_flagged(result, "leak"));
	result_free(result);
}

static void a_chamber_gives_it_with_or_without_inspiration(void **state)
{
	result_free(assert_haldane(square_breaths("mixed_o2", "mixed_co2", 1, 1, NULL)));
	result_free(
		assert_haldane(square_breaths("mixed_o2", "mixed_co2", 1, 0, "from_s=12 to_s=48")));
}

static void a_recording_gives_the_subjects_truth(void **state)
{
	struct result *truth, *result;

	result = analyse_file(
		"exercise",
		simulate_file("exercise", SHORT_TEST "highest_W=100", "ramp.bcr", &truth), NULL);
	assert_within_percent(number(result, "vo2_peak"), number(truth, "vo2_peak"), 5);
	assert_within_percent(number(result, "rest_vco2"), number(truth, "rest_vco2"), 5);
	assert_near(number(result, "work_rate_peak"), 100, 1);
	result_free(truth);
	result_free(result);
}

static void an_unstated_lag_is_noticed(void **state)
{
	struct trial trial = simulate_trial("tidal", "analyser_delay_s=0.3 table_rate_Hz=50",
					    "exercise", NULL, NULL);
	struct result *result = analyse_trial("exercise", &trial);

	assert_true(result_flagged(result, "gas_misaligned"));
	result_free(result);
	trial_clear(&trial);
}

static void what_cannot_be_analysed_is_refused(void **state)
{
	assert_refused("exercise", scratch_file("a.csv", "time_s,flow_L_s\n0,1\n0.01,1\n"), NULL,
		       "no signals for gas exchange");
	assert_refused("exercise",
		       scratch_file("b.csv",
				    "time,vo2_mL_min\n0:14:00,900\n0:20:00,950\n0:24:00,920\n"),
		       NULL, "h:mm");
	assert_refused("exercise", scratch_file("c.csv", "time_s,VO2\n0,0.9\n3,1.1\n6,1.2\n"), NULL,
		       "names no unit");
}

/* 0.8 L/min at STPD in 24 L/min at BTPS is 3.835 kPa; 100 mL of each 1.2 L is apparatus. */
static void blood_gases_give_the_textbook_s_values(void **state)
{
	autofree char *text = xstrdup("time_s,vo2_L_min,vco2_L_min,ve_L_min,tidal_volume_L\n");
	const char *path;
	struct result *result;

	for (int s = 0; s <= 120; s += 3)
		text_append(&text, "%d,1,0.8,24,1.2\n", s);
	path = scratch_file("blood.csv", text);
	result = analyse_file("exercise", path, "pao2_kPa=12 paco2_kPa=5.3 apparatus_mL=100");
	assert_near(number(result, "aado2"),
		    0.2095 * (101.325 - 6.28) - 5.3 * (0.2095 + 0.7905 / 0.8) - 12, 0.01);
	assert_near(number(result, "functional_dead_space"), 100 * (1 - 3.835 / 5.3 - 1 / 12.0),
		    0.05);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
	result = analyse_file("exercise", path, "pao2_kPa=16 paco2_kPa=5.3");
	assert_true(result_flagged(result, "blood_gas"));
	result_free(result);
	result = analyse_file("exercise", path, "paco2_kPa=5.3 blood_at_s=500");
	assert_true(result_flagged(result, "blood_gas"));
	assert_null(result_value(result, "functional_dead_space"));
	result_free(result);
	assert_refused("exercise", path, "pao2_kPa=12", "needs paco2_kPa");
}

/* VO2 levels off at 200 W while the load goes on to 240 W. The belt sticks at 150 W. */
static void the_load_outlasts_the_uptake_and_a_belt_freezes(void **state)
{
	autofree char *text = xstrdup("time_s,vo2_mL_min,heart_rate_bpm,work_rate_W\n");
	struct result *result;

	for (int s = 0; s <= 840; s += 3)
		text_append(&text, "%d,%g,%g,%d\n", s, 2400 - fabs(s - 600.0) * 3.3,
			    70 + fmin(s, 300) / 6, s <= 720 ? s / 3 : 0);
	result = analyse_file("exercise", scratch_file("stuck.csv", text), "to_s=740");
	assert_near(number(result, "work_rate_peak"), 240, 0);
	assert_near(number(result, "work_rate_at_peak"), 200, 1);
	assert_true(result_flagged(result, "heart_rate_lost"));
	assert_true(isnan(number(result, "o2_pulse_peak")));
	result_free(result);
}

static void a_real_cart_s_peak_load_is_found(void **state)
{
	struct result *result =
		analyse_file("exercise", shared_path("data/field/cosmed-peak-load.csv"), NULL);

	assert_near(number(result, "work_rate_peak"), 199, 0);
	result_free(result);
}

static void a_real_dead_belt_gives_no_oxygen_pulse(void **state)
{
	struct result *result = analyse_file(
		"exercise", shared_path("data/field/parvo-flattened-dead-belt.csv"), NULL);

	assert_true(result_flagged(result, "heart_rate_lost"));
	assert_true(isnan(number(result, "o2_pulse_peak")));
	assert_true(isnan(number(result, "heart_rate_peak")));
	result_free(result);
}

static void rebreathed_gas_is_not_taken_for_a_delay(void **state)
{
	struct result *result = analyse_file(
		"exercise", shared_path("data/hard/rest-rebreathed-25mL.csv"), "gas_delay_s=auto");

	assert_within_percent(number(result, "vo2"), 308, 3);
	assert_within_percent(number(result, "vco2"), 244, 3);
	result_free(result);
}

static struct result *published(const char *name)
{
	return analyse_file("exercise", shared_path("data/exercise/%s", name), NULL);
}

static void zan_gives_the_published_peaks(void **state)
{
	struct result *result = published("zan_steps.dat");

	assert_within_percent(number(result, "vo2_peak"), 4732.28, 0.5);
	assert_within_percent(number(result, "vco2_peak"), 4640.75, 0.5);
	assert_within_percent(number(result, "ve_peak"), 129.62, 0.5);
	result_free(result);
}

static void cosmed_gives_the_published_peak_and_nine_panels(void **state)
{
	struct result *result = published("cosmed_ramp.xlsx");

	assert_within_percent(number(result, "vo2_peak"), 3514, 2);
	assert_int_equal(result->plot_count, 9);
	result_free(result);
}

static void cortex_gives_its_own_first_breath(void **state)
{
	struct result *result = published("cortex_steps.xlsx");
	const struct table *breaths = result_table(result, "breaths");

	assert_int_equal(breaths->row_count, 792);
	assert_near(table_number(breaths, 0, "time"), 4.8, 1e-9);
	assert_near(table_number(breaths, 0, "vo2"), 298, 1e-6);
	assert_near(table_number(breaths, 0, "heart_rate"), 73, 1e-6);
	result_free(result);
}

/* The listed thresholds are another algorithm's. */
static void treadmill_thresholds_are_near_the_listed_ones(void **state)
{
	struct result *result = published("treadmill.txt");

	assert_within_percent(number(result, "vt1"), 2925, 10);
	assert_within_percent(number(result, "vt2"), 3633, 10);
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_ramp_in_closed_form_gives_its_values),
		cmocka_unit_test(peaks_get_their_predicted_values),
		cmocka_unit_test(the_user_overrides_the_thresholds),
		cmocka_unit_test(a_submaximal_effort_is_flagged_and_gets_no_second_threshold),
		cmocka_unit_test(a_leak_is_flagged),
		cmocka_unit_test(a_steady_test_gives_the_fuels_that_were_burnt),
		cmocka_unit_test(raw_signals_give_the_closed_form),
		cmocka_unit_test(a_chamber_gives_it_with_or_without_inspiration),
		cmocka_unit_test(a_recording_gives_the_subjects_truth),
		cmocka_unit_test(an_unstated_lag_is_noticed),
		cmocka_unit_test(what_cannot_be_analysed_is_refused),
		cmocka_unit_test(blood_gases_give_the_textbook_s_values),
		cmocka_unit_test(the_load_outlasts_the_uptake_and_a_belt_freezes),
		cmocka_unit_test(a_real_cart_s_peak_load_is_found),
		cmocka_unit_test(a_real_dead_belt_gives_no_oxygen_pulse),
		cmocka_unit_test(rebreathed_gas_is_not_taken_for_a_delay),
		cmocka_unit_test(zan_gives_the_published_peaks),
		cmocka_unit_test(cosmed_gives_the_published_peak_and_nine_panels),
		cmocka_unit_test(cortex_gives_its_own_first_breath),
		cmocka_unit_test(treadmill_thresholds_are_near_the_listed_ones),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
