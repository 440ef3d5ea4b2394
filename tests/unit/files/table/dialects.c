// SPDX-License-Identifier: GPL-3.0-or-later
/* Other programs' tables, written here with known values. */
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/catalogue/settings.h"
#include "tests/support/tables.h"

#define SPIROWARE "(SPW_V3.2.0;T=20;P=950;H=0;FT=37;FH=100;Pre=24;Post=22;O2=0.02;CO2=0.005)\n"
#define LABCHART(units)                                                  \
	"Interval=\t10 ms\r\nChannelTitle=\tFlow\tFlow patient\tCO2\r\n" \
	"Range=\t500.0 mV\t60 L/min\t10 V\r\nUnitName=\t" units "\r\n"
#define PARVO                                                                                     \
	"\"Patient Information\"\n\"Name\",\"DOE, J\"\n\"Age\",25,\"yrs\",\"Sex\",\"F\"\n"        \
	"\"Height\",70,\"in\",177.8,\"cm\",\"Weight\",165,\"lb\",75,\"kg\"\n"                     \
	"\"Test Environment\",\"Baro. pressure\",760,\"mmHg\"\n\"TIME\",\"VE/\",\"VE\",\"VO2\"\n" \
	"\"\",\"VO2\",\"STPD\",\"STPD\"\n\"min\",\"BT/ST\",\"L/min\",\"L/m\"\n\"-----\"\n"

static const struct signal_spec gases[] = {
	FLOW_SIGNAL(true), GAS_SIGNAL("o2", "%", true, ""), GAS_SIGNAL("co2", "%", true, ""), { 0 }
};
static const struct signal_spec exchange[] = { { "vo2", "mL/min", .required = true },
					       { "ve", "L/min" },
					       { 0 } };
static const struct signal_spec ions[] = { { "mz*", "" }, { 0 } };
static const struct signal_spec volume[] = { { "volume", "L", SIGNAL_DIRECTED, true }, { 0 } };

static void a_b_file_has_its_units_sign_and_pressure(void **state)
{
	struct trial trial = read_text("Time\tFlow_BTPS\tO2\tCO2\tN2\t" SPIROWARE
				       "0\t0.5\t16\t4\t79\n5\t0.6\t17\t3\t79\n10\t0.7\t18\t2\t79\n",
				       CALL(gases));

	assert_near(trial.rate_hz, 200, 1e-9);
	assert_near(trial_signal(&trial, "flow")[0], -0.5 * LITRE, 1e-12);
	assert_near(trial_signal(&trial, "o2")[0], 0.16, 1e-12);
	assert_near(settings_number(&trial.settings, "pressure_kPa"), 95000, 1e-6);
	assert_int_equal(trial.warning_count, 0);
	trial_clear(&trial);
}

static void an_a_file_is_aligned_and_brought_to_btps(void **state)
{
	autofree char *text = xstrdup("Time\tFlow\tO2\tCO2\t" SPIROWARE);
	struct trial trial;

	for (int i = 0; i < 10; i++)
		text_append(&text, "%d\t%d\t%d\t%d\n", 5 * i, i ? -1 : 1, 10 + i, 1 + i);
	trial = read_text(text, CALL(gases));
	assert_int_equal(trial.count, 6);
	assert_near(trial_signal(&trial, "o2")[0], 0.14, 1e-9);
	assert_near(trial_signal(&trial, "co2")[0], 0.02, 1e-9);
	/* Dry gas at 20 °C takes up 6.28 kPa of water at 37 °C. */
	assert_within_percent(trial_signal(&trial, "flow")[0],
			      -LITRE * 310.15 / 293.15 * 95 / (95 - 6.28), 0.05);
	assert_within_percent(trial_signal(&trial, "flow")[1], LITRE, 1e-6);
	assert_contains(trial_warning(&trial, "raw_export"), "B-file");
	trial_clear(&trial);
}

static void labchart_has_blocks_comments_and_two_kinds_of_unit(void **state)
{
	const char *path = scratch_file(
		"chart.txt",
		LABCHART("*\t*\t%") "0\t1\t6\t4\r\n0.01\t1\t12\t4\t#* cough \r\n" LABCHART(
			"L/s\t*\t%") "0,5\t9\t5\r\n0,25\t9\t5\r\n");
	struct trial trial = read_table(path, PLAIN_CALL);

	assert_near(trial_signal(&trial, "flow")[1], -0.2 * LITRE, 1e-12);
	assert_near(trial_signal(&trial, "co2")[1], 0.04, 1e-12);
	assert_string_equal(trial.events[0].text, "cough");
	assert_near(trial.events[0].time_s, 0.01, 1e-12);
	assert_contains(trial_warning(&trial, "column_assumed"), "Flow patient");
	assert_contains(trial_warning(&trial, "more_blocks"), "1 of 2");
	trial_clear(&trial);

	trial = read_table(path, CALL(.settings = "block=2"));
	assert_near(trial.rate_hz, 100, 1e-9);
	assert_near(trial_signal(&trial, "flow")[1], -0.25 * LITRE, 1e-12);
	assert_int_equal(trial.warning_count, 0);
	trial_clear(&trial);
	assert_table_refused(path, CALL(.settings = "block=3"), "no block 3");
}

static void volts_are_no_flow_whatever_the_title_says(void **state)
{
	assert_table_refused(scratch_file("chart.txt",
					  "Interval=\t0.01 s\nChannelTitle=\tFlow (L/s)\n"
					  "Range=\t10 V\n0\t1\n0.01\t2\n"),
			     PLAIN_CALL, "'Flow (L/s)' in V");
}

static void an_uncalibrated_channel_does_not_hide_a_calibrated_one(void **state)
{
	static const struct signal_spec either[] = { FLOW_SIGNAL(false),
						     { "volume", "L", SIGNAL_DIRECTED },
						     { 0 } };
	static const char *const ranges[] = { "1 V\t5 L", "5 L/s\t1 V" };

	for (size_t has_flow = 0; has_flow < 2; has_flow++) {
		autofree char *text = xasprintf(
			"Interval=\t0.01 s\nChannelTitle=\tFlow\tVolume\nRange=\t%s\n0\t1\t1\n0.01\t2\t2\n",
			ranges[has_flow]);
		struct trial trial = read_text(text, CALL(either));

		assert_int_equal(trial.signal_count, 1);
		assert_string_equal(trial.signals[0].name, has_flow ? "flow" : "volume");
		assert_int_equal(trial.warning_count, !has_flow);
		trial_clear(&trial);
	}
}

static void parvo_has_a_subject_three_header_rows_and_events(void **state)
{
	static const char *const bodies[] = {
		PARVO
		"0.5,30,20,1\n1.0,31,22,1.2\n\n\"Events\"\n0.75,\"go\"\n\"Summary\"\n1,2,3,4\n",
		PARVO "0:30,30,20,1\n1:00,31,22,1.2\n\"Events\"\n0:45,\"go\"\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(bodies); i++) {
		struct trial trial = read_text(bodies[i], CALL(exchange, SAMPLING_AS_RECORDED));

		assert_int_equal(trial.count, 2);
		assert_near(trial.time_s[1], 60, 1e-9);
		assert_near(trial_signal(&trial, "vo2")[0], LITRE / MINUTE, 1e-12);
		assert_within_percent(trial_signal(&trial, "ve")[0],
				      20 * LITRE / MINUTE * 310.15 / 273.15 * 760 / (760 - 47.1),
				      0.05);
		assert_near(settings_number(&trial.settings, "height_cm"), 1.778, 1e-9);
		assert_near(settings_number(&trial.settings, "weight_kg"), 75, 1e-9);
		assert_true(settings_is(&trial.settings, "sex", "female"));
		assert_near(trial.events[0].time_s, 45, 1e-9);
		assert_int_equal(trial.warning_count, 0);
		trial_clear(&trial);
	}
}

static void ionicon_columns_are_count_rates(void **state)
{
	struct trial trial = read_text(
		"AbsTime\tRelTime\tm021.022 (Conc)\tm021.022 (Raw)\tAmplitude - m/z 69.00 ch1\n"
		"44000.5\t0\t1\t2000\t50\n44000.6\t2\t1\t2100\t60\n",
		CALL(ions));

	assert_near(trial.rate_hz, 0.5, 1e-12);
	assert_near(trial_signal(&trial, "mz21.022")[1], 2100, 0);
	assert_near(trial_signal(&trial, "mz69.00")[1], 60, 0);
	assert_int_equal(trial.warning_count, 0);
	trial_clear(&trial);
	trial = read_text("Time - m/z 21.00 ch1\tAmplitude - m/z 21.00 ch1\tTime - m/z 69.00 ch2\t"
			  "Amplitude - m/z 69.00 ch2\n0\t2000\t0\t50\n2\t2100\t2\t60\n",
			  CALL(ions));
	assert_near(trial.rate_hz, 0.5, 1e-12);
	assert_near(trial_signal(&trial, "mz69.00")[1], 60, 0);
	trial_clear(&trial);
	assert_table_refused(scratch_file("ppb.txt",
					  "RelTime\tm21.02 (Conc)\tm69.07 (Conc)\n0\t1\t2\n"),
			     CALL(ions), "raw traces");
}

static void a_lost_breath_of_the_ventilator_is_a_gap(void **state)
{
	static const char *const seconds[] = { "0", "2" };

	for (size_t lost = 0; lost < ARRAY_SIZE(seconds); lost++) {
		autofree char *text =
			xasprintf("2020-01-01-00-00-00.0\nBS, S:65535,\n60, 7\n30, 7\n-30, 6\nBE\n"
				  "2020-01-01 00:00:01.0, BS, S:%s,\n60, 7\n30, 7\n-30, 6\nBE\n",
				  seconds[lost]);
		struct trial trial = read_text(text, PLAIN_CALL);

		assert_near(trial.rate_hz, 50, 1e-6);
		assert_near(trial_signal(&trial, "flow")[0], -LITRE, 1e-12);
		assert_int_equal(isnan(trial_signal(&trial, "flow")[3]) != 0, lost);
		assert_int_equal(trial.warning_count, lost);
		trial_clear(&trial);
	}
}

static void a_biobank_blow_is_a_row_or_a_cell(void **state)
{
	static const char *const forms[][3] = { { "", "\n", "\n" },
						{ "eid\ta\tb\n1\t", "\t", "\t7\n" },
						{ "eid,a,b\n1,\"", "\",\"", "\",7\n" } };
	autofree char *blow = xstrdup("30");

	for (int i = 0; i < 30; i++)
		text_append(&blow, ",%d", 10 * i);
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		autofree char *text = xasprintf("%sblow1,%s%sblow2,%s,300%s", forms[i][0], blow,
						forms[i][1], blow, forms[i][2]);
		struct trial trial = read_text(text, CALL(volume, .settings = "block=2"));

		assert_int_equal(trial.count, 31);
		assert_near(trial.rate_hz, 100, 1e-9);
		assert_near(trial_signal(&trial, "volume")[30], 0.3 * LITRE, 1e-12);
		trial_clear(&trial);
		text_append(&text, "%sblow1,%s%s", forms[i][0], blow, forms[i][2]);
		assert_table_refused(scratch_file("two.csv", text), CALL(volume),
				     "several participants");
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_b_file_has_its_units_sign_and_pressure),
		cmocka_unit_test(an_a_file_is_aligned_and_brought_to_btps),
		cmocka_unit_test(labchart_has_blocks_comments_and_two_kinds_of_unit),
		cmocka_unit_test(volts_are_no_flow_whatever_the_title_says),
		cmocka_unit_test(an_uncalibrated_channel_does_not_hide_a_calibrated_one),
		cmocka_unit_test(parvo_has_a_subject_three_header_rows_and_events),
		cmocka_unit_test(ionicon_columns_are_count_rates),
		cmocka_unit_test(a_lost_breath_of_the_ventilator_is_a_gap),
		cmocka_unit_test(a_biobank_blow_is_a_row_or_a_cell),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
