// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/heading.h"

#include "tests/support/unit.h"

static void a_column_s_number_is_no_part_of_its_unit(void **state)
{
	static const char *const cases[][2] = {
		{ "Channel 1 [L/s]", "L/s" }, { "Channel 1 (kPa)", "kPa" },
		{ "ch_1_L_s", "L/s" },	      { "Sensor 1 mL", "mL" },
		{ "channel_1", "" },	      { "m/z 18", "" },
		{ "Pulse 1/min", "1/min" },   { "Pulse [1/min]", "1/min" },
		{ "pulse_1_min", "1/min" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct heading_tail tail;

		heading_read_tail(heading_find_unit(cases[i][0]), &tail);
		assert_string_equal(tail.unit, cases[i][1]);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_column_s_number_is_no_part_of_its_unit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
