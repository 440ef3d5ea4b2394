// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/physics/blood-co2.h"

#include "core/base/units.h"
#include "tests/support/unit.h"

#define HAEMOGLOBIN 150.0

/* The equations, worked out apart from this code. */
static void douglas_gives_the_content_of_arterial_blood(void **state)
{
	assert_near(blood_co2_content_at_ph(40 * MMHG, 7.4, HAEMOGLOBIN), 0.4672, 0.0001);
}

/* Normal blood is at pH 7.40, and its log PCO2 falls by about 1.5 for each unit of pH. */
static void normal_blood_follows_its_buffer_line(void **state)
{
	double slope = log10(2) /
		       (blood_ph(30 * MMHG, HAEMOGLOBIN, 0) - blood_ph(60 * MMHG, HAEMOGLOBIN, 0));

	assert_near(blood_ph(40 * MMHG, HAEMOGLOBIN, 0), 7.4, 0.005);
	assert_near(slope, 1.5, 0.1);
	assert_true(blood_ph(40 * MMHG, HAEMOGLOBIN, -10) < 7.3);
}

static void the_two_curves_agree_near_the_arterial_point(void **state)
{
	for (int mmhg = 35; mmhg <= 55; mmhg += 5)
		assert_within_percent(blood_co2_content(mmhg * MMHG, HAEMOGLOBIN, 0),
				      blood_co2_content_mchardy(mmhg * MMHG), 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(douglas_gives_the_content_of_arterial_blood),
		cmocka_unit_test(normal_blood_follows_its_buffer_line),
		cmocka_unit_test(the_two_curves_agree_near_the_arterial_point),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
