// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>
#include <stdio.h>

#include "core/base/text.h"
#include "tests/support/simulate.h"

#define RATE_HZ 100
#define STEP_S	(1.0 / RATE_HZ)

/* Half sines of 2 s in and 2 s out, 0.6 L each way: flow passes 20 mL/s this long before its end. */
#define PEAK_L_S (0.6 * M_PI / 4)
#define DYING_S	 (asin(0.02 / PEAK_L_S) * 2 / M_PI)

static double regular(double time_s)
{
	return -PEAK_L_S * sin(M_PI * time_s / 2);
}

/* A row of NaN flow is left out of the file. */
static const char *table_of(double (*flow_l_s)(double), double scale)
{
	autofree char *text = xstrdup("time_s,flow_L_s\n");

	for (int i = 0; i <= 40 * RATE_HZ; i++)
		if (!isnan(flow_l_s(i * STEP_S)))
			text_append(&text, "%g,%.9f\n", i * STEP_S, scale * flow_l_s(i * STEP_S));
	return scratch_file("flow.csv", text);
}

/* Each opening comes in the sample at or after the instant, in every breath after the first whole phase. */
static void assert_window(const char *path, const char *settings, double open_s, double close_s)
{
	struct result *result = analyse_file("end-tidal", path, settings);
	const struct table *table = result_table(result, "shutter");
	size_t first = open_s < 2 ? 2 : 1;

	assert_int_equal(table->row_count, 10 - first);
	for (size_t i = 0; i < table->row_count; i++) {
		double breath_s = 4 * (double)(i + first) + STEP_S / 2;

		assert_near(table_number(table, i, "open"), breath_s + open_s, STEP_S);
		assert_near(table_number(table, i, "close"), breath_s + close_s, STEP_S);
	}
	result_free(result);
}

static bool is_open_at(const struct result *result, double time_s)
{
	const struct table *table = result_table(result, "shutter");

	for (size_t i = 0; i < table->row_count; i++)
		if (table_number(table, i, "open") <= time_s &&
		    time_s < table_number(table, i, "close"))
			return true;
	return false;
}

static void it_opens_at_half_time_and_closes_at_the_minimal_flow(void **state)
{
	assert_window(table_of(regular, 1), NULL, 3, 4 - DYING_S);
}

static void any_part_of_the_breath_can_be_chosen(void **state)
{
	const char *path = table_of(regular, 1);

	assert_window(path, "open_by=volume open_pct=75 close_pct=90", 2 + acos(-0.5) * 2 / M_PI,
		      2 + acos(-0.8) * 2 / M_PI);
	assert_window(path, "sampled=inspired open_pct=40.1 close_pct=70.1", 0.802, 1.402);
	assert_window(path, "open_pct=0 dead_space_mL=180", 2 + acos(0.4) * 2 / M_PI, 4 - DYING_S);
	assert_window(path, "sampled=expired open_pct=0 close_pct=20.1", 2 + DYING_S, 2.402);
}

static void an_infant_is_sampled(void **state)
{
	assert_window(table_of(regular, 0.05), "min_flow_mL_s=1", 3, 4 - DYING_S);
}

static void ventilation_is_rate_times_what_passes_the_dead_space(void **state)
{
	struct result *result = analyse_file("end-tidal", table_of(regular, 1), NULL);

	assert_int_equal(result_table(result, "breaths")->row_count, 10);
	assert_within_percent(table_number(result_table(result, "breaths"), 4, "rate"), 15, 0.1);
	assert_within_percent(result_number(result, "tidal_volume"), 0.6, 0.1);
	assert_within_percent(result_number(result, "alveolar_ventilation"), 15 * (0.6 - 0.2), 0.2);
	result_free(result);
}

/* The sixth expiration is broken, at 23.2 s, by 60 mL breathed in. */
static double with_a_gasp(double time_s)
{
	if (time_s > 23.2 && time_s < 23.4)
		return -0.3;
	return regular(time_s);
}

static void a_gasp_closes_it_and_starts_no_breath(void **state)
{
	struct result *result = analyse_file("end-tidal", table_of(with_a_gasp, 1), NULL);

	assert_true(is_open_at(result, 23.1) && is_open_at(result, 27.5));
	assert_false(is_open_at(result, 23.22) || is_open_at(result, 23.5) ||
		     is_open_at(result, 23.9));
	assert_int_equal(result_table(result, "breaths")->row_count, 10);
	result_free(result);
}

static double with_a_gap(double time_s)
{
	return time_s > 23.3 && time_s < 26.9 ? NAN : regular(time_s);
}

static void a_gap_closes_it_until_a_breath_is_seen_to_start(void **state)
{
	struct result *result = analyse_file("end-tidal", table_of(with_a_gap, 1), NULL);

	assert_true(is_open_at(result, 23.2) && is_open_at(result, 31.5));
	assert_false(is_open_at(result, 23.4) || is_open_at(result, 27) ||
		     is_open_at(result, 27.9));
	assert_within_percent(result_number(result, "rate"), 15, 0.2);
	result_free(result);
}

static void live_and_offline_decide_alike(void **state)
{
	static const char *const rules[] = { "time", "co2", "volume" };

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		autofree char *words = xasprintf(
			"duration_s=40 frc_L=1 coughs=0.1 adc_clock_ppm=300 open_by=%s", rules[i]);
		autofree char *name = xasprintf("%zu.bcr", i);
		struct result *truth, *result;

		result = analyse_file("end-tidal", simulate_file("end-tidal", words, name, &truth),
				      NULL);
		assert_true(settings_is(&result->settings, "open_by", rules[i]));
		assert_string_equal(result_finding(result, "live_decisions"), "identical");
		assert_within_percent(result_number(result, "sampled_co2"),
				      result_number(truth, "sampled_co2"), 2);
		result_free(result);
		result_free(truth);
	}
}

static void another_rule_is_not_passed_off_as_what_was_sampled(void **state)
{
	const char *path = simulate_file("end-tidal", "duration_s=20", "other.bcr", NULL);
	struct result *result = analyse_file("end-tidal", path, "open_pct=51");

	assert_true(result_flagged(result, "decisions_differ"));
	result_free(result);
}

static void a_slow_valve_lets_in_room_air(void **state)
{
	struct result *truth;

	simulate_file("end-tidal", "duration_s=30 irregularity=0 valve_delay_s=0.4", "slow.bcr",
		      &truth);
	assert_true(result_number(truth, "foreign_gas") > 5);
	result_free(truth);
}

static void what_cannot_work_is_refused(void **state)
{
	assert_refused("end-tidal", table_of(regular, 1), "open_by=co2", "'co2'");
	assert_refused("end-tidal", table_of(regular, 1), "close_pct=40", "above open_pct");
	assert_refused("end-tidal", table_of(regular, 0), NULL, "flow");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_opens_at_half_time_and_closes_at_the_minimal_flow),
		cmocka_unit_test(any_part_of_the_breath_can_be_chosen),
		cmocka_unit_test(an_infant_is_sampled),
		cmocka_unit_test(ventilation_is_rate_times_what_passes_the_dead_space),
		cmocka_unit_test(a_gasp_closes_it_and_starts_no_breath),
		cmocka_unit_test(a_gap_closes_it_until_a_breath_is_seen_to_start),
		cmocka_unit_test(live_and_offline_decide_alike),
		cmocka_unit_test(another_rule_is_not_passed_off_as_what_was_sampled),
		cmocka_unit_test(a_slow_valve_lets_in_room_air),
		cmocka_unit_test(what_cannot_work_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
