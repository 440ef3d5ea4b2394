// SPDX-License-Identifier: GPL-3.0-or-later
/* One small table as people save it, and files that cannot be read. */
#include <iconv.h>
#include <unistd.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/catalogue/settings.h"
#include "files/table/bounds.h"
#include "tests/support/tables.h"

#define HEADER "time_s,flow_L_s,co2_pct\n"
#define ROWS   "0,0.5,4\n0.01,-1.25,4.5\n0.02,2,5\n"

static void assert_clean(struct trial trial, const char *form)
{
	static const double flow[] = { 0.5, -1.25, 2 }, co2[] = { 4, 4.5, 5 };

	if (trial.count != 3 || !trial_signal(&trial, "co2"))
		fail_msg("%zu samples of %zu signals in: %s", trial.count, trial.signal_count,
			 form);
	assert_within_percent(trial.rate_hz, 100, 0.01);
	for (size_t i = 0; i < ARRAY_SIZE(flow); i++) {
		assert_within_percent(trial_signal(&trial, "flow")[i], flow[i] * LITRE, 1e-9);
		assert_within_percent(trial_signal(&trial, "co2")[i], co2[i] * PERCENT, 1e-9);
	}
	trial_clear(&trial);
}

static void every_form_gives_the_clean_result_silently(void **state)
{
	static const char *const forms[] = {
		HEADER ROWS,
		"\ufeff" HEADER ROWS,
		HEADER ROWS "\x1a",
		HEADER ROWS ",,\n\n",
		"Time（s）,Flow（L/s）,CO2（％）\n" ROWS,
		HEADER "0,0.5,4\n0.01,-1.25,4.5\n0.02,2,5",
		HEADER "0,0.5,4\n\n,,\n# a note\n0.01,-1.25,4.5\n" HEADER "0.02,2,5\n",
		"TIME_S,FLOW_L_S,CO2_PCT\r\n0,0.5,4\r\n0.01,-1.25,4.5\r\n0.02,2,5\r\n",
		"time_s,flow_L_s,co2_pct\r0,0.5,4\r0.01,-1.25,4.5\r0.02,2,5\r",
		"sep=;\ntime_s;flow_L_s;co2_pct;\n0;0,5;4;\n0,01;-1,25;4,5;\n0,02;2;5;\n",
		"Time (ms)\tFlow [mL/s]\tCO₂ in %\n0\t500\t4\n10\t-1.250,0\t4,5\n20\t2.000\t5\n",
		"Time (ms);Flow [mL/s];CO2 (Vol.-%)\n0;500;4\n10;−1 250;4,5\n20;2\u00a0000;5\n",
		"t/s,Flow (mL·s⁻¹),FCO2 [fraction]\n0,500,.04\n.01,\"-1,250\",.045\n.02,\"2,000\",5e-2\n",
		"Test of 3 May, room 2\nTime,10:30\n\nTime,Flow,CO2\ns,l/min,ppm\n---,---,---\n0,30,40000\n0.01,-75,45000\n0.02,120,50000\n",
		"\"time_s\",\"note\",\"flow_L_s\",\"co2_pct\"\n\"0\",\"a, \"\"b\"\"\nc\",\"0,5\",4\n\"0,01\",,\"-1,25\",\"4,5\"\n\"0,02\",,2,5\n",
		"# time [s]  flow [L/s]  co2 [%]\n  0.00   0.5  4\n  0.01  -1.25 4.5\n  0.02   2    5\n",
		"Time S|Flow L S|Co2 Pct\n0|0.5|4 %\n10 ms|1.25-|4.5 %\n0.02|+2|5%\n",
		",co2_pct,flow_L_s,T (°C),time_s\n0,4,0.5,21,1700000000.00\n1,4.5,(1.25),21,1700000000.01\n2,5,2,21,1700000000.02\n",
		"time,flow_L_s,co2_pct\n59:59.99,0.5,4\n00:00.00,-1.25,4.5\n00:00.01,2,5\n",
		"Time (min);flow_L_s;co2_pct\n23:59:59,99;0,5;4\n00:00:00,00;-1,25;4,5\n00:00:00,01;2;5\n",
		"timestamp,flow_L_s,co2_pct\n2024-02-29T23:59:59.99Z,0.5,4\n2024-03-01T00:00:00Z,-1.25,4.5\n2024-03-01T01:00:00.01+01:00,2,5\n",
		"time,flow_L_s,co2_pct\n1/2/24 11:59:59.99 PM,0.5,4\n1/3/24 12:00:00.00 AM,-1.25,4.5\n1/3/24 12:00:00.01 AM,2,5\n",
		"Zeit;flow_L_s;co2_pct\n01.02.2024 23:59:59,99;0,5;4\n02.02.2024 00:00:00;-1,25;4,5\n02.02.2024 00:00:00,01;2;5\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		struct trial trial = read_text(forms[i], PLAIN_CALL);

		if (trial.warning_count)
			fail_msg("'%s' for: %s", trial.warnings[0].text, forms[i]);
		assert_clean(trial, forms[i]);
	}
}

static void every_encoding_gives_it(void **state)
{
	static const char *const encodings[] = { "UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32",
						 "ISO-8859-1" };

	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		char text[] =
			"Müller\nTime (µs),DÉBIT (L/s),co2_pct\n0,0.5,4\n1e4,-1.25,4.5\n2e4,2,5\n";
		char bytes[sizeof(text) * 4 + 4], *in = text, *out = bytes;
		size_t left = strlen(text), room = sizeof(bytes);
		iconv_t converter = iconv_open(encodings[i], "UTF-8");

		assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
		iconv_close(converter);
		assert_clean(read_table(scratch_bytes("encoded", bytes, out - bytes), PLAIN_CALL),
			     encodings[i]);
	}
}

static void what_is_assumed_or_left_out_is_said(void **state)
{
	static const struct {
		const char *text, *flag, *words;
	} cases[] = {
		{ "time_s,Flow,co2_pct\n" ROWS, "unit_assumed",
		  "'Flow' names no unit, and is read as L/s" },
		{ HEADER ROWS "Mean,0.4,4.5\nEnd of report\n", "footer", "line 5" },
		{ HEADER ROWS ",1.25,13.5\n", "no_time", "line 5" },
		{ HEADER ROWS "0.03,1.", "truncated", "line 5" },
		{ HEADER "0,0.5,4\n0.01,-1.25\n0.02,2,5\n", "short_row", "line 3" },
		{ HEADER ROWS "0.02,2,5\n", "repeated_time", "line 5" },
		{ "time_s,flow_L_s,co2_pct,co2_kPa\n" ROWS, "two_columns", "co2_kPa" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct trial trial = read_text(cases[i].text, PLAIN_CALL);

		assert_contains(trial_warning(&trial, cases[i].flag), cases[i].words);
		assert_clean(trial, cases[i].text);
	}
}

static void settings_and_columns_steer_the_reading(void **state)
{
	assert_clean(read_text(HEADER "0,-0.5,4\n0.01,1.25,4.5\n0.02,-2,5\n",
			       CALL(.settings = "inspiration=positive")),
		     "sign");
	assert_clean(read_text("flow_L_s,co2_kPa\n0.5,3.6\n-1.25,4.05\n2,4.5\n",
			       CALL(.settings = "rate_Hz=100 pressure_kPa=90")),
		     "rate");
	assert_clean(read_text("Clock (s),Ch_1,Gas [%]\n0,500,4\n0.01,-1250,4.5\n0.02,2000,5\n",
			       CALL(.columns = "time=clock flow=Ch_1[mL/s] co2=Gas")),
		     "named");
	assert_clean(read_text(ROWS, CALL(.columns = "time=1 flow=2 co2=3")), "numbered");
	assert_clean(
		read_text(
			"time_ms\tflow_mL_s\tco2_ppm\n0\t500\t40,000\n10\t-1,250\t45,000\n20\t2,000\t50,000\n",
			CALL(.settings = "decimal_mark=point")),
		"mark");
}

/* The factor from 20 °C, saturated, is 1.102 in the ATS tables. */
static void flow_at_room_conditions_becomes_btps(void **state)
{
	struct trial set = read_text(
		HEADER ROWS, CALL(.settings = "flow_conditions=atps room_temperature_C=20"));
	struct trial headed = read_text("time_s,Flow ATPS (L/s),co2_pct\n" ROWS,
					CALL(.settings = "room_temperature_C=20"));

	assert_near(trial_signal(&set, "flow")[2] / (2 * LITRE), 1.102, 0.001);
	assert_near(trial_signal(&headed, "flow")[2] / (2 * LITRE), 1.102, 0.001);
	trial_clear(&set);
	trial_clear(&headed);
}

static void the_subject_is_taken_from_above_the_table(void **state)
{
	struct trial trial =
		read_text("Sex:,F\nHeight (m),1.65\n# weight: 132 lb\nAge,30\n" HEADER ROWS,
			  CALL(.settings = "age=41"));

	assert_true(settings_is(&trial.settings, "sex", "female"));
	assert_near(settings_number(&trial.settings, "height_cm"), 1.65, 1e-9);
	assert_near(settings_number(&trial.settings, "weight_kg"), 59.874, 0.001);
	assert_near(settings_number(&trial.settings, "age"), 41, 0);
	trial_clear(&trial);
}

static void a_family_takes_each_of_its_columns(void **state)
{
	static const struct signal_spec masses[] = { { "mz*", "", .required = true }, { 0 } };
	struct trial trial = read_text(
		"index,t_s,MZ21.022,mz59 [cps],mz_note\n1,0,5,7,a\n2,1,6,8,b\n", CALL(masses));

	assert_int_equal(trial.signal_count, 2);
	assert_near(trial_signal(&trial, "mz21.022")[1], 6, 0);
	assert_near(trial_signal(&trial, "mz59")[0], 7, 0);
	trial_clear(&trial);
}

static void a_bad_file_is_refused_with_its_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "", "the file is empty" },
		{ "\n \n", "the file is empty" },
		{ HEADER, "no rows of numbers" },
		{ HEADER "0,1,2\n", "only one row" },
		{ ROWS, "has no header" },
		{ "\x89PNG\r\n\x1a\n\1\2", "neither a table" },
		{ "%PDF-1.4\n", "a PDF document" },
		{ "\xd0\xcf\x11\xe0\1\1", "old or password-protected" },
		{ "time_s,pressure_kPa\n0,1\n1,2\n",
		  ":1: there is no column for flow among 'time_s', 'pressure_kPa'" },
		{ HEADER ",1,4\n,2,4\n", "'time_s' holds no times" },
		{ "flow_L_s\n1\n2\n", "or set rate_Hz" },
		{ "time_s,flow_L_s,flow_L_s\n" ROWS, "could both be flow" },
		{ "time_s,Flow [V],co2_pct\n" ROWS, "'V', which is no known unit of flow" },
		{ "time_s,flow_L_s\n0,\n0.01,NaN\n", "'flow_L_s' holds no numbers" },
		{ HEADER "0,0.5,4\n0.01,abc,4\n0.02,2,5\n",
		  ":3: 'abc' in the column 'flow_L_s' is not a number" },
		{ HEADER "0,0.5,4\n0.01,inf,4\n", ":3: 'inf'" },
		{ HEADER "0,0.5,4\nsoon,1,4\n0.02,2,5\n",
		  ":3: 'soon' in the column 'time_s' is not a time" },
		{ HEADER ROWS "0.015,1,4\n", ":5: time goes backwards (0.015 s after 0.02 s)" },
		{ HEADER "1,1,4\n1,2,4\n", "time does not advance" },
		{ HEADER ROWS "86400,1,4\n", ":5: time jumps" },
		{ HEADER "0,00,0,5,4\n0,01,1,5,4\n", ":2: the row has 5 cells and the header 3" },
		{ HEADER "0,\"0.5,4\n0.01,1,4\n", ":2: a quotation mark" },
		{ "time_s;flow_L_s\n0;0,5\n0,01;0.5\n0,02;1\n",
		  ":3: '0.5' in the column 'flow_L_s' has another decimal mark" },
		{ "time_ms\tflow_mL_s\n0\t500\n10\t1,250\n",
		  ":3: '1,250' in the column 'flow_mL_s' may have a decimal mark" },
		{ "time_ms;flow_mL_s\n0;990\n10;1.020\n",
		  ":3: '1.020' in the column 'flow_mL_s' may have" },
		{ "time_s,flow\n0,-20\n0.25,-20\n0.5,-20\n0.75,20\n1,20\n1.25,20\n",
		  "breaths of 15 L" },
		{ "time_s,flow\n0,500\n0.01,6000\n",
		  ":3: 'flow' peaks at 6000 L/s, which is implausible" },
		{ "time_s,flow\n0,0.0005\n0.01,0.001\n", "implausible" },
		{ "time_s,flow_L_s,co2_kPa\n0,1,38\n0.01,1,40\n", "'co2_kPa' peaks at 39.48 %" },
		{ "time,flow_L_s\n0,1\n10,1\n20,1\n", "10 s apart" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_table_refused(scratch_file("bad.csv", cases[i][0]), PLAIN_CALL, cases[i][1]);
	assert_table_refused(scratch_file("bad.csv", HEADER ROWS), CALL(.columns = "flwo=2"),
			     "did you mean 'flow'");
	assert_table_refused(scratch_file("bad.csv", HEADER ROWS), CALL(.columns = "flow=Ch9"),
			     "no column 'Ch9'");
}

static void a_fraction_in_a_column_of_per_cent_is_noticed(void **state)
{
	struct trial trial = read_text(HEADER "0,1,0.04\n0.01,1,0.05\n", PLAIN_CALL);

	assert_contains(trial_warning(&trial, "magnitude"), "co2_pct");
	trial_clear(&trial);
}

static void a_gas_below_zero_is_noticed_unless_by_noise(void **state)
{
	struct trial trial = read_text(HEADER "0,1,0.02\n0.01,1,-5\n", PLAIN_CALL);

	assert_contains(trial_warning(&trial, "wrong_sign"), "down to -5 %");
	trial_clear(&trial);
	trial = read_text(HEADER "0,-1,0.2\n0.01,-1,-0.3\n", PLAIN_CALL);
	assert_int_equal(trial.warning_count, 0);
	trial_clear(&trial);
}

static void the_limits_are_kept(void **state)
{
	autofree char *text = xcalloc(2, TABLE_MAX_LINE_BYTES);
	char *rest = stpcpy(text, HEADER ROWS);
	const char *path;

	memset(rest, ',', TABLE_MAX_COLUMNS);
	assert_table_refused(scratch_file("wide.csv", text), PLAIN_CALL,
			     ":5: the line has 4097 columns");
	memset(rest, '1', TABLE_MAX_LINE_BYTES);
	path = scratch_file("long.csv", text);
	assert_table_refused(path, PLAIN_CALL, ":5: the line is longer than the limit");
	assert_int_equal(truncate(path, TABLE_MAX_BYTES + 1), 0);
	assert_table_refused(path, PLAIN_CALL, "larger than the limit");
	rest[1000] = '\0';
	assert_table_refused(scratch_bytes("holed.csv", text, 2000), PLAIN_CALL,
			     ":5: the line holds a zero byte");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_form_gives_the_clean_result_silently),
		cmocka_unit_test(every_encoding_gives_it),
		cmocka_unit_test(what_is_assumed_or_left_out_is_said),
		cmocka_unit_test(settings_and_columns_steer_the_reading),
		cmocka_unit_test(flow_at_room_conditions_becomes_btps),
		cmocka_unit_test(the_subject_is_taken_from_above_the_table),
		cmocka_unit_test(a_family_takes_each_of_its_columns),
		cmocka_unit_test(a_bad_file_is_refused_with_its_cause),
		cmocka_unit_test(a_fraction_in_a_column_of_per_cent_is_noticed),
		cmocka_unit_test(a_gas_below_zero_is_noticed_unless_by_noise),
		cmocka_unit_test(the_limits_are_kept),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
