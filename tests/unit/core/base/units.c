// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/units.h"

#include "tests/support/unit.h"

static void products_and_quotients_convert_to_si(void **state)
{
	assert_near(unit_to_si(60, "L/min"), 1e-3, 1e-18);
	assert_near(unit_to_si(1, "kPa s/L"), 1e6, 1e-6);
	assert_near(unit_to_si(1, "pL/s/ppb"), 1e-6, 1e-18);
	assert_near(unit_to_si(1, "cm3"), 1e-6, 1e-18);
	assert_near(unit_to_si(1, "cm-1"), 100, 1e-12);
	assert_near(unit_to_si(760, "mmHg"), 101325, 0.02);
	assert_near(unit_to_si(5, "ML/S"), 5e-6, 1e-18);
}

static void celsius_has_an_offset_only_by_itself(void **state)
{
	assert_near(unit_to_si(37, "°C"), 310.15, 1e-12);
	assert_near(unit_from_si(310.15, "°C"), 37, 1e-12);
	assert_near(unit_to_si(60, "°C/min"), 1, 1e-12);
}

static void dimensions_tell_units_apart(void **state)
{
	struct unit flow = unit_named("L/s"), slow = unit_named("mL/min"), volume = unit_named("L");

	assert_true(unit_compatible(&flow, &slow));
	assert_false(unit_compatible(&flow, &volume));
}

static void nonsense_is_no_unit(void **state)
{
	struct unit unit;

	assert_false(unit_parse("furlong", &unit));
	assert_false(unit_parse("L/", &unit));
	assert_false(unit_parse("-1", &unit));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(products_and_quotients_convert_to_si),
		cmocka_unit_test(celsius_has_an_offset_only_by_itself),
		cmocka_unit_test(dimensions_tell_units_apart),
		cmocka_unit_test(nonsense_is_no_unit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
