// SPDX-License-Identifier: GPL-3.0-or-later
/* What stands above, below and between the numbers of a plain table. */
#include "core/base/text.h"
#include "core/base/units.h"
#include "tests/support/tables.h"

#define HEADER "time_s,flow_L_s,co2_pct\n"
#define ROWS   "0,0.5,4\n0.01,0.6,4\n0.02,0.7,4\n"

static void assert_clean(struct trial trial, size_t warnings)
{
	assert_int_equal(trial.count, 3);
	assert_near(trial_signal(&trial, "flow")[2], 0.7 * LITRE, 1e-12);
	assert_near(trial_signal(&trial, "co2")[2], 0.04, 1e-12);
	assert_int_equal(trial.warning_count, warnings);
	trial_clear(&trial);
}

static void a_header_may_have_several_rows(void **state)
{
	assert_clean(read_text("Time,Flow,Carbon\n,BTPS,dioxide\ns,L/s,%\n" ROWS, PLAIN_CALL), 0);
	assert_clean(read_text("Time,Flow,CO2\n,mouth,mainstream\n-,-,-\ns,L/s,%\n" ROWS,
			       PLAIN_CALL),
		     0);
}

static void a_footer_may_start_with_numbers(void **state)
{
	assert_clean(read_text(HEADER ROWS "Events\n0.01,cough\n0.02\n", PLAIN_CALL), 1);
	assert_clean(read_text(HEADER ROWS "\n3,rows,saved\n", PLAIN_CALL), 1);
	assert_table_refused(scratch_file("t.csv", HEADER ROWS "0.03,x,4\n"), PLAIN_CALL,
			     ":5: 'x'");
	assert_table_refused(scratch_file("t.csv", HEADER ROWS "\n0.03,x\n0.04,0.5,4\n"),
			     PLAIN_CALL, ":6: 'x'");
}

static void zero_bytes_count_only_within_a_cell(void **state)
{
	static const char stray[] = "\0 " HEADER "\0\0"
				    "0,0.5,4\0\n0.01\0,0.6,4\n0.02,0.7,4\n\0\0\0";
	static const char holed[] = HEADER ROWS "0.03,\0"
						"0.5,4\n";

	assert_clean(read_table(scratch_bytes("t.csv", stray, sizeof(stray) - 1), PLAIN_CALL), 0);
	assert_table_refused(scratch_bytes("t.csv", holed, sizeof(holed) - 1), PLAIN_CALL,
			     ":5: the line holds a zero byte");
}

static void a_clock_does_not_give_way_to_another(void **state)
{
	static const char *const names[] = { "Time", "t" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		autofree char *text = xasprintf(
			"%s,Time (clock),Flow\noops,,L/s\n0,9:00:00,1\n0.01,9:00:00.02,1\n",
			names[i]);

		assert_table_refused(scratch_file("t.csv", text), PLAIN_CALL, "is in 'oops'");
	}
}

static void the_advice_names_the_column_that_was_not_understood(void **state)
{
	static const struct signal_spec signals[] = {
		{ "flow", "L/s" }, { "vo2", "mL/min" }, { "ve", "L/min" }, { 0 }
	};
	const char *path = scratch_file("t.csv", "time_s,VE/VO2,VO2_I [L/min]\n0,30,1\n5,30,2\n");
	struct trial trial;

	assert_table_refused(path, CALL(signals), "if 'VO2_I [L/min]' is vo2, add --column vo2=3");
	trial = read_table(path, CALL(signals, .columns = "vo2=3"));
	assert_near(trial_signal(&trial, "vo2")[1], 2 * LITRE / MINUTE, 1e-12);
	trial_clear(&trial);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_header_may_have_several_rows),
		cmocka_unit_test(a_footer_may_start_with_numbers),
		cmocka_unit_test(zero_bytes_count_only_within_a_cell),
		cmocka_unit_test(a_clock_does_not_give_way_to_another),
		cmocka_unit_test(the_advice_names_the_column_that_was_not_understood),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
