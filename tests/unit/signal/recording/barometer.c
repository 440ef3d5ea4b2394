// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/simulate.h"

#define HIGH_UP "cart=ideal duration_s=30 pressure_kPa=84"

static void the_measured_pressure_beats_the_default(void **state)
{
	struct result *truth, *result;
	const char *path = simulate_file("tidal", HIGH_UP " pressure_known=no", "high.bcr", &truth);

	result = analyse_file("capnography", path, NULL);
	assert_near(strtod(settings_text(&result->settings, "pressure_kPa"), NULL), 84, 0.002);
	assert_within_percent(result_number(result, "end_tidal_co2"),
			      result_number(truth, "end_tidal_co2"), 1);
	assert_false(result_flagged(result, "pressure_differs"));
	result_free(result);
	result_free(truth);
}

static void a_typed_pressure_that_contradicts_it_is_warned_of(void **state)
{
	static const char *const typed[] = { NULL, "pressure_kPa=85", "pressure_kPa=101.3" };
	const char *path = simulate_file("tidal", HIGH_UP, "high.bcr", NULL);

	for (size_t i = 0; i < ARRAY_SIZE(typed); i++) {
		struct result *result = analyse_file("breaths", path, typed[i]);

		assert_int_equal(result_flagged(result, "pressure_differs"), i == 2);
		result_free(result);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_measured_pressure_beats_the_default),
		cmocka_unit_test(a_typed_pressure_that_contradicts_it_is_warned_of),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
