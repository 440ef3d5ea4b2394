// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/spline.h"

#include "tests/support/unit.h"

static void a_straight_line_passes_unchanged_at_any_count(void **state)
{
	const double x[] = { 0, 1, 4, 4.5, 9, 10 }, y[] = { 1, 3, 9, 10, 19, 21 };

	for (size_t count = 1; count <= ARRAY_SIZE(x); count++) {
		autofree double *smooth = spline_smooth(x, y, count, 5);

		for (size_t i = 0; i < count; i++)
			assert_near(smooth[i], y[i], 1e-9);
	}
}

static void a_stiff_spline_is_the_regression_line(void **state)
{
	const double x[] = { 0, 1, 2, 3 }, y[] = { 0, 1, 0, 1 };
	autofree double *smooth = spline_smooth(x, y, 4, 100);

	for (size_t i = 0; i < 4; i++)
		assert_near(smooth[i], 0.2 + 0.2 * x[i], 1e-6);
}

/* The spline's gain is 1 / (1 + (bandwidth omega)^4). */
static void a_sine_at_the_bandwidth_is_halved(void **state)
{
	double x[400], y[400];
	autofree double *smooth = NULL;

	for (size_t i = 0; i < 400; i++) {
		x[i] = 2.0 * (double)i;
		y[i] = sin(x[i] / 20);
	}
	smooth = spline_smooth(x, y, 400, 20);
	for (size_t i = 150; i < 250; i++)
		assert_near(smooth[i], y[i] / 2, 0.002);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_straight_line_passes_unchanged_at_any_count),
		cmocka_unit_test(a_stiff_spline_is_the_regression_line),
		cmocka_unit_test(a_sine_at_the_bandwidth_is_halved),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
