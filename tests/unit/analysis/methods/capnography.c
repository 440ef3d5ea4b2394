// SPDX-License-Identifier: GPL-3.0-or-later
#include <stdio.h>

#include "core/numeric/statistics.h"
#include "core/physics/gas.h"
#include "tests/support/plug-lung.h"
#include "tests/support/simulate.h"

#define ADULT                                                                          \
	.frc_m3 = 3e-3, .dead_space_m3 = 150e-6, .tidal_m3 = 600e-6, .with_co2 = true, \
	.washout_breaths = 10

static struct result *analysed(struct plug_lung lung, const char *settings)
{
	struct plug_truth truth;
	struct trial trial = plug_lung_trial(&lung, "capnography", settings, &truth);
	struct result *result = analyse_trial("capnography", &trial);

	trial_clear(&trial);
	return result;
}

/* 5 % of CO2 in 450 of each 600 mL, 15 times a minute. */
static void assert_adult(struct result *result, double percent)
{
	assert_within_percent(result_number(result, "end_tidal_co2"), 0.05 * 101.325, percent);
	assert_within_percent(result_number(result, "mixed_expired_co2"), 0.0375 * 101.325,
			      percent);
	assert_within_percent(result_number(result, "vco2"), 0.05 * 450 * 15 * 273.15 / 310.15,
			      percent);
	assert_within_percent(result_number(result, "fowler_dead_space"), 150, 3 * percent);
	assert_within_percent(result_number(result, "bohr_dead_space"), 150, 3 * percent);
	result_free(result);
}

static void a_square_capnogram_has_its_closed_form(void **state)
{
	assert_adult(analysed((struct plug_lung){ ADULT }, NULL), 0.4);
}

static void a_lagging_gas_gives_nothing_by_volume_until_it_is_timed(void **state)
{
	const struct plug_lung lung = { ADULT, .delay_s = 0.6, .rise_s = 0.2 };
	struct result *result = analysed(lung, NULL);

	assert_true(result_flagged(result, "gas_misaligned"));
	assert_null(result_value(result, "vco2"));
	assert_within_percent(result_number(result, "end_tidal_co2"), 0.05 * 101.325, 0.1);
	result_free(result);
	assert_adult(analysed(lung, "gas_delay_s=auto"), 0.5);
}

/* CO2 rises by 5 % from 100 to 200 mL, and by 1 % a litre after that. */
static struct trial sloping_trial(double sign)
{
	struct trial trial = make_trial("capnography", 200, 4000, NULL);
	double *flow = trial_add_signal(&trial, "flow"), *co2 = trial_add_signal(&trial, "co2");
	double *molar_mass = trial_add_signal(&trial, "molar_mass");

	for (size_t i = 0; i < trial.count; i++) {
		double angle = M_PI * (double)i / 400, litres = 0.3 * (1 + cos(angle));

		flow[i] = -sign * 0.3e-3 * M_PI / 2 * sin(angle);
		if (sin(angle) < 0)
			co2[i] = fmax(fmin(0.5 * (litres - 0.1), 0.05 + 0.01 * (litres - 0.2)), 0);
		molar_mass[i] = 28.96e-3 + 11e-3 * co2[i];
	}
	return trial;
}

static void the_slopes_are_those_of_the_curve(void **state)
{
	struct trial trial = sloping_trial(1);
	struct result *result = analyse_trial("capnography", &trial);

	assert_within_percent(result_number(result, "phase2_slope"), 0.5 * 101.325, 1);
	assert_within_percent(result_number(result, "phase3_slope"), 0.01 * 101.325, 1);
	assert_near(result_number(result, "fowler_dead_space"), 150, 1);
	/* 23.3 mL of CO2 would fill 431.5 of the 600 mL at the plateau's last 5.4 %. */
	assert_near(result_number(result, "bohr_dead_space"), 168.5, 1);
	assert_near(result_number(result, "molar_mass_dead_space"), 150, 1);
	assert_within_percent(result_number(result, "molar_mass_phase3_slope"), 0.11, 1);
	result_free(result);
	trial_clear(&trial);
}

static void an_inverted_flow_is_refused(void **state)
{
	struct trial trial = sloping_trial(-1);
	struct error error;

	assert_null(analysis_run_trials(method_find("capnography", &error), &trial, 1, &error));
	assert_contains(error.text, "inspiration=positive");
	trial_clear(&trial);
}

static void an_expiration_that_the_flow_lost_is_timed_by_co2(void **state)
{
	struct plug_truth truth;
	struct trial trial =
		plug_lung_trial(&(struct plug_lung){ ADULT }, "capnography", NULL, &truth);
	double *flow = xmemdup(trial_signal(&trial, "flow"), trial.count, sizeof(*flow));
	struct result *result;
	struct table *table;

	for (size_t i = 1700; i < 1850; i++)
		flow[i] = NAN;
	trial_put_signal(&trial, "flow", flow);
	result = analyse_trial("capnography", &trial);
	table = result_table(result, "breaths");
	assert_int_equal(table->row_count, 10);
	assert_near(table_number(table, 4, "expiration_start"), 4 * 4 + 1.8, 0.02);
	assert_within_percent(table_number(table, 4, "end_tidal_co2"), 0.05 * 101.325, 0.1);
	assert_true(isnan(table_number(table, 4, "expired_volume")));
	assert_string_equal(table_cell(table, 4, "note")->text, "timed by CO2");
	result_free(result);
	trial_clear(&trial);
}

static void a_delay_that_leaves_no_dead_space_gives_nothing_by_volume(void **state)
{
	struct result *result = analysed((struct plug_lung){ ADULT }, "gas_delay_s=0.7");

	assert_true(result_flagged(result, "gas_misaligned"));
	assert_null(result_value(result, "vco2"));
	result_free(result);
}

static void a_recorded_child_with_heartbeats_gives_the_truth(void **state)
{
	struct result *truth,
		*result = analyse_file("capnography",
				       simulate_file("capnography",
						     "frc_L=0.8 cardiac_mL_s=20 duration_s=40",
						     "child.bcr", &truth),
				       NULL);
	double dead_space = result_number(truth, "fowler_dead_space");

	assert_near(result_number(result, "end_tidal_co2"), result_number(truth, "end_tidal_co2"),
		    0.1);
	assert_within_percent(result_number(result, "fowler_dead_space"), dead_space, 5);
	assert_within_percent(result_number(result, "molar_mass_dead_space"), dead_space, 10);
	assert_near(result_number(result, "gas_delay"), 0.35, 0.01);
	result_free(result);
	result_free(truth);
}

/* Blood with a fifth more CO2 than the plateau: a sixth of the 450 mL of alveolar gas is wasted. */
static void a_blood_sample_gives_the_alveolar_dead_space(void **state)
{
	struct result *result =
		analysed((struct plug_lung){ ADULT }, "paco2_kPa=6.0795 apparatus_mL=30");

	assert_near(result_number(result, "enghoff_dead_space"), 225, 2);
	assert_near(result_number(result, "alveolar_dead_space"), 75, 2);
	assert_near(result_number(result, "functional_dead_space"), 100 * 195 / 600.0, 0.4);
	assert_false(result_flagged(result, "blood_gas"));
	result_free(result);
	result = analysed((struct plug_lung){ ADULT }, "paco2_kPa=4.4");
	assert_true(result_flagged(result, "blood_gas"));
	result_free(result);
}

static void rebreathed_gas_is_not_taken_for_a_delay(void **state)
{
	struct result *result = analyse_file("capnography",
					     shared_path("data/hard/rest-rebreathed-25mL.csv"),
					     "gas_delay_s=auto");

	assert_within_percent(result_number(result, "vco2"), 244, 3);
	assert_within_percent(result_number(result, "fowler_dead_space"), 150, 10);
	result_free(result);
}

/* Spiroware's mean dead space over the whole test is 161 mL. */
static void real_dried_gas_gives_one_co2_output(void **state)
{
	static const char *const settings[] = { NULL, "gas_delay_s=auto" };
	const char *path = shared_path("data/field/spiroware-air-breaths.txt");

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		struct result *result = analyse_file("capnography", path, settings[i]);
		struct result *exercise = analyse_file("exercise", path, settings[i]);
		const struct value *fowler = result_value(result, "fowler_dead_space");

		assert_within_percent(result_number(result, "vco2"),
				      result_number(exercise, "vco2"), 1);
		assert_near(fowler->value, 161, fmax(16.1, 1.96 * fowler->uncertainty));
		result_free(result);
		result_free(exercise);
	}
}

struct score {
	size_t labelled, found, reported;
};

static double column_median(const struct table *table, const char *column)
{
	autofree double *values = xcalloc(table->row_count, sizeof(*values));

	for (size_t i = 0; i < table->row_count; i++)
		values[i] = table_number(table, i, column);
	return stats_median(values, table->row_count);
}

static bool has_expiration_at(const struct table *table, double time_s)
{
	for (size_t i = 0; i < table->row_count; i++) {
		if (fabs(table_number(table, i, "expiration_start") - time_s) <= 0.15)
			return true;
	}
	return false;
}

static void score_case(struct score *score, const char *name)
{
	struct result *result =
		analyse_file("capnography", shared_path("data/capnography/%s.csv", name), NULL);
	const struct table *table = result_table(result, "breaths");
	FILE *labels = fopen(shared_path("data/capnography/%s_labels.csv", name), "r");
	double end_tidal[200], error_kpa;
	size_t count = 0;
	char line[100];

	assert_non_null(labels);
	while (fgets(line, sizeof(line), labels) && count < ARRAY_SIZE(end_tidal)) {
		if (strstr(line, "etco2"))
			end_tidal[count++] = strtod(strrchr(line, ',') + 1, NULL);
		if (strstr(line, "startexp")) {
			score->labelled++;
			score->found += has_expiration_at(table, strtod(line, NULL));
		}
	}
	fclose(labels);
	score->reported += table->row_count;
	error_kpa = column_median(table, "end_tidal_co2") - stats_median(end_tidal, count);
	printf("# %s: median end-tidal CO2 off by %+.3f kPa\n", name, error_kpa);
	assert_near(error_kpa, 0, 0.2);
	result_free(result);
}

static void real_breaths_agree_with_their_raters(void **state)
{
	static const char *const cases[] = { "0005_B", "0032_A", "0136_A", "0303_A" };
	struct score score = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		score_case(&score, cases[i]);
	printf("# %zu of %zu labelled expirations found, %zu extra\n", score.found, score.labelled,
	       score.reported - score.found);
	assert_true((double)score.found >= 0.96 * (double)score.labelled);
	assert_true((double)(score.reported - score.found) <= 0.03 * (double)score.reported);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_square_capnogram_has_its_closed_form),
		cmocka_unit_test(a_lagging_gas_gives_nothing_by_volume_until_it_is_timed),
		cmocka_unit_test(the_slopes_are_those_of_the_curve),
		cmocka_unit_test(an_inverted_flow_is_refused),
		cmocka_unit_test(an_expiration_that_the_flow_lost_is_timed_by_co2),
		cmocka_unit_test(a_delay_that_leaves_no_dead_space_gives_nothing_by_volume),
		cmocka_unit_test(a_recorded_child_with_heartbeats_gives_the_truth),
		cmocka_unit_test(a_blood_sample_gives_the_alveolar_dead_space),
		cmocka_unit_test(rebreathed_gas_is_not_taken_for_a_delay),
		cmocka_unit_test(real_dried_gas_gives_one_co2_output),
		cmocka_unit_test(real_breaths_agree_with_their_raters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
