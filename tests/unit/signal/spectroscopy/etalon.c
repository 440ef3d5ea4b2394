// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/etalon.h"

#include "tests/support/unit.h"

#define POINTS 200

static double true_order(double point, double fringes)
{
	return fringes * (point / POINTS + 0.08 * pow(point / POINTS, 2));
}

static int find_order(double fringes, double finesse, double hop, double *order,
		      struct error *error)
{
	double transmission[POINTS];
	struct etalon_axis axis;

	for (int i = 0; i < POINTS; i++)
		transmission[i] =
			1 /
			(1 +
			 finesse * pow(sin(M_PI * (true_order(i, fringes) + (i > 110) * hop)), 2));
	return etalon_find_order(transmission, 30, POINTS, order, &axis, error);
}

/* The paper's axis is good to 0.3 %. */
static void a_bent_axis_is_recovered_from_soft_and_sharp_fringes(void **state)
{
	static const double finesses[] = { 0.2, 3, 10 };
	double order[POINTS];
	struct error error;

	for (size_t k = 0; k < ARRAY_SIZE(finesses); k++) {
		assert_succeeds(find_order(20, finesses[k], 0, order, &error), &error);
		for (int i = 30; i < POINTS; i++)
			assert_near(order[i] - order[115], true_order(i, 20) - true_order(115, 20),
				    0.02);
	}
}

static void no_fringes_too_few_too_many_and_a_mode_hop_are_refused(void **state)
{
	double order[POINTS];
	struct error error;

	assert_int_equal(find_order(20, 0.001, 0, order, &error), -1);
	assert_contains(error.text, "no fringes");
	assert_int_equal(find_order(5, 3, 0, order, &error), -1);
	assert_contains(error.text, "8 are needed");
	assert_int_equal(find_order(60, 1, 0, order, &error), -1);
	assert_contains(error.text, "too close");
	assert_int_equal(find_order(20, 3, 0.4, order, &error), -1);
	assert_contains(error.text, "hop");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_bent_axis_is_recovered_from_soft_and_sharp_fringes),
		cmocka_unit_test(no_fringes_too_few_too_many_and_a_mode_hop_are_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
