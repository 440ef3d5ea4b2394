// SPDX-License-Identifier: GPL-3.0-or-later
#include <stdio.h>

#include "core/base/text.h"
#include "tests/support/simulate.h"

/* At 2.3 mbar, 60 °C and 600 V, with k = 2e-9 cm3/s, a count ratio of 1e-4 is 10.66 ppb. */
#define CHECK_PPB 10.66
#define PLAIN	  "compounds=isoprene:k=2 inlet=shutter drift_temperature_C=60"

/* A row a second, for 200 s. The function gives what follows the time. */
static const char *table_of(const char *name, const char *header, const char *(*cells)(int time_s))
{
	autofree char *text = xasprintf("time_s,%s\n", header);

	for (int i = 0; i <= 200; i++)
		text_append(&text, "%d,%s\n", i, cells(i));
	return scratch_file(name, text);
}

static const char *steady_cells(int time_s)
{
	return "2000,100";
}

static const char *steady(void)
{
	return table_of("steady.csv", "mz21,mz69", steady_cells);
}

static void assert_value(const char *path, const char *settings, const char *key, double expected)
{
	struct result *result = analyse_file("voc", path, settings);

	assert_within_percent(result_number(result, key), expected, 0.1);
	result_free(result);
}

static void the_count_rate_check_holds(void **state)
{
	assert_value(steady(), PLAIN, "isoprene_mean", CHECK_PPB);
	assert_value(steady(), PLAIN, "reduced_field", 130.4);
}

static void factors_rates_and_transmission_scale_it(void **state)
{
	const char *path = steady();

	assert_value(path, PLAIN " compounds=isoprene", "isoprene_mean", 0.95 * CHECK_PPB);
	assert_value(path, PLAIN " compounds=other:mz=69:k=4", "other_mean", CHECK_PPB / 2);
	assert_value(path, PLAIN " transmission=22:0.5,60:1", "isoprene_mean", CHECK_PPB / 2);
	assert_value(path, PLAIN " compounds=isoprene:k=2:room_cps=10 subtract_room=yes",
		     "isoprene_mean", 0.9 * CHECK_PPB);
}

/* O2+ rises to 3 % of H3O+; the pressure sags for 10 s, during which the product reads double. */
static const char *troubled_cells(int time_s)
{
	if (time_s >= 150 && time_s < 160)
		return "2000,250000,200,15000,15000,2.19";
	return time_s < 170 ? "2000,250000,100,15000,15000,2.3" : "2000,250000,100,15000,30000,2.3";
}

static void the_cluster_counts_and_trouble_is_named(void **state)
{
	const char *header = "mz21,mz37,mz69,mz18,mz32,drift_pressure [mbar]";
	struct result *result =
		analyse_file("voc", table_of("troubled.csv", header, troubled_cells), PLAIN);
	const struct table *samples = result_table(result, "samples");
	size_t parasites = 0;

	assert_within_percent(result_number(result, "isoprene_mean"), CHECK_PPB / 1.25, 0.1);
	assert_true(isnan(table_number(samples, 155, "isoprene")));
	assert_true(result_flagged(result, "low_drift_pressure"));
	for (size_t i = 0; i < result->warning_count; i++) {
		assert_null(strstr(result->warnings[i].text, "NH4+"));
		parasites += strstr(result->warnings[i].text, "m/z 32 (O2+) reaches 3.0 %") != NULL;
	}
	assert_int_equal(parasites, 1);
	result_free(result);
}

static const char *stepping_ions(int time_s)
{
	if (time_s < 140)
		return "2000,1000,5";
	return time_s < 175 ? "2000,2000,5" : "2000,2000,6";
}

static const char *stepping_body(int time_s)
{
	return time_s < 130 ? "0,6,5" : "75,18,10";
}

static void exported_tables_share_one_time_base(void **state)
{
	const char *paths[] = {
		table_of("ions.csv", "mz21,mz69,sampled_co2 [%]", stepping_ions),
		table_of("body.csv",
			 "work_rate [W],alveolar_ventilation [L/min],cardiac_output [L/min]",
			 stepping_body),
		NULL,
	};
	const double nmol_l = 10 * CHECK_PPB * 95 / (8.314463 * 310.15);
	struct error error;
	struct result *result = try_files("voc", paths, PLAIN " pressure_kPa=95", &error);
	const struct table *samples;

	assert_succeeds(!result, &error);
	samples = result_table(result, "samples");
	for (size_t row = 129; row <= 130; row++) {
		double step = (double)row - 129;

		assert_within_percent(table_number(samples, row, "isoprene"),
				      10 * CHECK_PPB * (1 + step), 0.1);
		assert_within_percent(table_number(samples, row, "sampled_co2"), 5 + step, 0.1);
	}
	assert_within_percent(result_number(result, "isoprene_flow_rest"), 6 * nmol_l, 0.1);
	assert_within_percent(result_number(result, "isoprene_work_ratio"), 2, 0.1);
	assert_within_percent(result_number(result, "isoprene_flow_work_ratio"), 6, 0.1);
	assert_within_percent(result_number(result, "isoprene_venous_rest"),
			      nmol_l * (0.75 + 6.0 / 5), 0.1);
	result_free(result);
}

/* The rows are those that the authors of ptairData give. */
static void both_real_exhalations_are_found(void **state)
{
	static const double rows[][2] = { { 11, 22 }, { 32, 45 } };
	struct result *result =
		analyse_file("voc", shared_path("data/ptrms/two_breaths.csv"), NULL);
	const struct table *table = result_table(result, "exhalations");

	assert_int_equal(table->row_count, 2);
	for (size_t i = 0; i < 2; i++) {
		assert_near(table_number(table, i, "first_row"), rows[i][0], 2);
		assert_near(table_number(table, i, "last_row"), rows[i][1], 2);
	}
	assert_true(result_flagged(result, "primary_depleted"));
	assert_null(result_value(result, "acetone_mean"));
	result_free(result);
}

static const char *breathing_cells(int time_s)
{
	return time_s % 20 >= 5 && time_s % 20 < 13 ? "2000,5000,1000" : "2000,200,50";
}

static void without_a_flow_the_plateaus_and_the_room_are_told_apart(void **state)
{
	const char *path = table_of("breaths.csv", "mz21,mz59,mz69", breathing_cells);

	assert_value(path, PLAIN " inlet=auto", "exhalation_count", 10);
	assert_value(path, PLAIN " inlet=auto", "isoprene_mean", 10 * CHECK_PPB);
	assert_value(path, PLAIN " inlet=auto", "isoprene_room", 0.5 * CHECK_PPB);
}

static void a_ride_gives_the_subject_s_values(void **state)
{
	static const char *const names[] = { "ride.bcr", "ride.csv" };
	static const char *const keys[] = { "isoprene_rest", "isoprene_work", "acetone_rest" };
	autofree char *words =
		xasprintf("isoprene_ppb=150 workload=%s",
			  scratch_file("ride.txt", "1 min rest\n2 min work 75 W\n20 s rest\n"));

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct result *truth, *result;

		result = analyse_file("voc", simulate_file("voc", words, names[i], &truth), NULL);
		for (size_t j = 0; j < ARRAY_SIZE(keys); j++)
			assert_within_percent(result_number(result, keys[j]),
					      result_number(truth, keys[j]), 3);
		assert_true(result_flagged(result, "venous_low"));
		result_free(result);
		result_free(truth);
	}
}

static void what_cannot_be_quantified_is_refused(void **state)
{
	assert_refused("voc", table_of("a.csv", "mz59,mz69", steady_cells), NULL, "m/z 21");
	assert_refused("voc", table_of("b.csv", "mz21,mz33", steady_cells), NULL, "m/z 59 or 69");
	assert_refused("voc", steady(), "compounds=methanol", "needs its ion");
	assert_refused("voc", steady(), "compounds=methanol:mz=33", "m/z 33");
	assert_refused("voc", steady(), "drift_pressure_mbar=2", "below 2.2 mbar throughout");
	assert_refused("voc", steady(), "inlet=direct", "no exhalation");
	assert_refused("voc", steady(), "subtract_room=yes", "needs the room's isoprene");
}

static const char *multiplied_cells(int time_s)
{
	return "1e7,1000";
}

static const char *doubtful_cells(int time_s)
{
	return "1e6,100";
}

static void assert_flagged(const char *path, const char *settings, const char *flag)
{
	struct result *result = analyse_file("voc", path, settings);

	assert_true(result_flagged(result, flag));
	result_free(result);
}

static void a_primary_ion_that_is_multiplied_up_is_not_multiplied_again(void **state)
{
	const char *multiplied = table_of("multiplied.csv", "mz21,mz69", multiplied_cells);
	const char *doubtful = table_of("doubtful.csv", "mz21,mz69", doubtful_cells);

	assert_value(multiplied, PLAIN, "isoprene_mean", CHECK_PPB);
	assert_flagged(multiplied, PLAIN, "primary_multiplied");
	assert_flagged(multiplied, PLAIN " isotope_ratio=500", "odd_primary");
	assert_flagged(doubtful, PLAIN, "odd_primary");
	assert_flagged(doubtful, PLAIN, "odd_concentration");
}

static void a_real_multiplied_primary_ion_gives_a_breath_s_isoprene(void **state)
{
	struct result *result =
		analyse_file("voc", shared_path("data/field/ionicon-m21-multiplied.txt"), NULL);

	assert_within_percent(result_number(result, "isoprene_mean"), 62, 2);
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_count_rate_check_holds),
		cmocka_unit_test(factors_rates_and_transmission_scale_it),
		cmocka_unit_test(the_cluster_counts_and_trouble_is_named),
		cmocka_unit_test(exported_tables_share_one_time_base),
		cmocka_unit_test(both_real_exhalations_are_found),
		cmocka_unit_test(without_a_flow_the_plateaus_and_the_room_are_told_apart),
		cmocka_unit_test(a_ride_gives_the_subject_s_values),
		cmocka_unit_test(what_cannot_be_quantified_is_refused),
		cmocka_unit_test(a_primary_ion_that_is_multiplied_up_is_not_multiplied_again),
		cmocka_unit_test(a_real_multiplied_primary_ion_gives_a_breath_s_isoprene),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
