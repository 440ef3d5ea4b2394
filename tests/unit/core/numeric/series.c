// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/series.h"

#include "core/numeric/fit.h"
#include "core/numeric/random.h"
#include "core/numeric/statistics.h"
#include "tests/support/unit.h"

static const double ramp[] = { 0, 2, 4, 6, 8 };

static void a_ramp_is_interpolated_integrated_and_differentiated_exactly(void **state)
{
	autofree double *sum = series_cumulate(ramp, 5, 0.5);
	autofree double *slope = series_slope(ramp, 5, 0.5, 2);
	autofree double *ahead = series_advance(ramp, 5, 1.5);

	assert_near(series_at(ramp, 5, 1.25), 2.5, 1e-12);
	assert_near(series_locate(ramp, 5, 5), 2.5, 1e-12);
	assert_near(series_integral(ramp, 5, 0.5, 3.5), 3.5 * 3.5 - 0.5 * 0.5, 1e-12);
	assert_near(sum[4], 8, 1e-12);
	assert_near(slope[0], 4, 1e-12);
	assert_near(ahead[2], 7, 1e-12);
	assert_true(isnan(ahead[3]));
}

static void a_gap_is_never_bridged(void **state)
{
	const double values[] = { 1, 1, NAN, 3, 3 };
	autofree double *smooth = series_smooth(values, 5, 1);

	assert_true(isnan(series_integral(values, 5, 0, 4)));
	assert_near(series_integral(values, 5, 0, 1), 1, 0);
	assert_true(isnan(smooth[2]));
	assert_near(smooth[3], 3, 0);
	assert_near(stats_median(values, 5), 2, 0);
}

/* Anscombe 1973, doi:10.1080/00031305.1973.10478966, first set. */
static void a_line_matches_anscombe(void **state)
{
	const double x[] = { 10, 8, 13, 9, 11, 14, 6, 4, 12, 7, 5 };
	const double y[] = { 8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68 };
	struct line line = stats_line(x, y, ARRAY_SIZE(x));

	assert_near(line.slope, 0.5, 0.0005);
	assert_near(line.intercept, 3, 0.0005);
	assert_near(line.slope_error, 0.118, 0.0005);
	assert_near(line.r2, 0.667, 0.0005);
}

static void normal_numbers_have_their_mean_and_spread(void **state)
{
	struct random random = random_seeded(1);
	static double values[40000];

	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		values[i] = random_normal(&random, 3, 2);
	assert_near(stats_mean(values, ARRAY_SIZE(values)), 3, 0.04);
	assert_near(stats_sd(values, ARRAY_SIZE(values)), 2, 0.03);
	assert_near(stats_robust_sd(values, ARRAY_SIZE(values)), 2, 0.05);
}

static void decay_residuals(const double *parameters, double *residuals, void *context)
{
	for (int i = 0; i < 20; i++)
		residuals[i] = parameters[0] * exp(-parameters[1] * i) - 2 * exp(-0.3 * i);
}

static void fits_recover_their_parameters(void **state)
{
	const double design[] = { 1, 0, 1, 1, 1, 2 }, dependent[] = { 1, 2, 2, 4, 3, 6 };
	struct fit fit = { .parameters = { 1, 1 } };

	assert_true(fit_nonlinear(&(struct fit_problem){ 2, 20, decay_residuals }, &fit));
	assert_near(fit.parameters[0], 2, 1e-6);
	assert_near(fit.parameters[1], 0.3, 1e-6);
	assert_true(fit_linear(design, ramp + 1, 3, 2, &fit));
	assert_near(fit.parameters[1], 2, 1e-12);
	assert_false(fit_linear(dependent, ramp, 3, 2, &fit));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_ramp_is_interpolated_integrated_and_differentiated_exactly),
		cmocka_unit_test(a_gap_is_never_bridged),
		cmocka_unit_test(a_line_matches_anscombe),
		cmocka_unit_test(normal_numbers_have_their_mean_and_spread),
		cmocka_unit_test(fits_recover_their_parameters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
