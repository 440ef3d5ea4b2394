// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/blow.h"

#include "core/base/units.h"
#include "tests/support/unit.h"

#define STEP_S 1e-4

/* FVC and FEV1 in L, and PEF in L/s: healthy, a child, restricted, obstructed. */
static const double subjects[][3] = {
	{ 4.8, 3.9, 9.5 },
	{ 1.8, 1.6, 3.8 },
	{ 2.1, 1.9, 7 },
	{ 3.2, 1.3, 3.5 },
};

static void the_curve_has_the_values_asked_for(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(subjects); i++) {
		struct blow_request request = { subjects[i][0] * LITRE, subjects[i][1] * LITRE,
						subjects[i][2] * LITRE, 0.08, 60 };
		double peak = 0, peak_s = 0, zero_s;
		struct error error;
		struct blow blow;

		assert_succeeds(blow_init(&blow, &request, &error), &error);
		for (int step = 0; step < 10000; step++) {
			if (blow_flow(&blow, step * STEP_S, STEP_S) > peak) {
				peak = blow_flow(&blow, step * STEP_S, STEP_S);
				peak_s = step * STEP_S;
			}
		}
		zero_s = peak_s - blow_volume(&blow, peak_s) / peak;
		assert_within_percent(peak, request.pef_m3_s, 0.01);
		assert_near(blow.time_zero_s, zero_s, STEP_S);
		assert_within_percent(blow_volume(&blow, zero_s + 1), request.fev1_m3, 0.01);
		assert_within_percent(blow.fev1_m3, request.fev1_m3, 1e-6);
		assert_near(blow.fvc_m3, request.fvc_m3, 1.01 * MILLILITRE);
		assert_near(blow_volume(&blow, 100), blow.fvc_m3, 0);
	}
}

static void a_short_blow_loses_volume(void **state)
{
	struct blow_request request = { 3.2 * LITRE, 1.3 * LITRE, 3.5 * LITRE, 0.08, 3 };
	struct error error;
	struct blow blow;

	assert_succeeds(blow_init(&blow, &request, &error), &error);
	assert_near(blow.duration_s, 3, 0);
	assert_true(blow.fvc_m3 < 2.8 * LITRE);
	assert_near(blow_flow(&blow, 3, 1), 0, 0);
}

static void impossible_values_are_refused(void **state)
{
	struct blow_request request = { 5 * LITRE, 4.5 * LITRE, 4 * LITRE, 0.08, 15 };
	struct error error;
	struct blow blow;

	assert_int_equal(blow_init(&blow, &request, &error), -1);
	assert_contains(error.text, "FEV1 cannot pass");
	request.fev1_m3 = 6 * LITRE;
	assert_int_equal(blow_init(&blow, &request, &error), -1);
	assert_contains(error.text, "no blow has");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_curve_has_the_values_asked_for),
		cmocka_unit_test(a_short_blow_loses_volume),
		cmocka_unit_test(impossible_values_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
