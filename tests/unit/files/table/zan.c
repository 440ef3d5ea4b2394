// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/units.h"
#include "tests/support/tables.h"

#define START                                                                             \
	"[person]\r\ngeschlecht=W\r\ngroesse=170\r\ngewicht=61,5 \r\n\r\n[parameter]\r\n" \
	"P=305,1000.0,VO2\r\nP=999,1.0,L\xfc"                                             \
	"fter\r\nP=340,100.0,Zeit\r\nP=311,1000.0,Vin\r\n"                                \
	"P=308,1000.0,tin\r\nP=301,1000.0,tex\r\n[Data]\r\n"
#define BREATH "B1=1,1500,7,250,2000,1000,1500\r\n"

static const struct signal_spec signals[] = { { "vo2", "mL/min", .required = true },
					      { "ve", "L/min" },
					      { 0 } };

static void columns_follow_their_declarations(void **state)
{
	struct trial trial = read_text(START BREATH
				       "B2=1,1600,7,450,2000,900,1100\r\n\r\n[Start]\r\nRest=0\r\n",
				       CALL(signals, SAMPLING_AS_RECORDED));

	assert_int_equal(trial.count, 2);
	assert_near(trial.time_s[1], 4.5, 1e-12);
	assert_within_percent(trial_signal(&trial, "vo2")[0], 1.5 * LITRE / MINUTE, 1e-9);
	assert_within_percent(trial_signal(&trial, "ve")[0], 48 * LITRE / MINUTE, 1e-9);
	assert_true(settings_is(&trial.settings, "sex", "female"));
	assert_near(settings_number(&trial.settings, "weight_kg"), 61.5, 1e-9);
	assert_int_equal(trial.warning_count, 0);
	trial_clear(&trial);
}

static void a_damaged_file_is_refused_with_its_line(void **state)
{
	assert_table_refused(scratch_file("zan", START), CALL(signals), "no breaths");
	assert_table_refused(scratch_file("zan", START BREATH "B2=1,1600,7"), CALL(signals),
			     ":15: the breath has 2 of its 6 values");
	assert_table_refused(scratch_file("zan", START BREATH "B2=1,x,7,450,2000,900,1100\n"),
			     CALL(signals), ":15: the value 1");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(columns_follow_their_declarations),
		cmocka_unit_test(a_damaged_file_is_refused_with_its_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
