// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/posterior.h"

#include "tests/support/unit.h"

/* Four readings of the first unknown, each with an SD of 0.5; none of the second. */
static void read_first(const double *parameters, double *residuals, void *context)
{
	const double *readings = context;

	for (int i = 0; i < 4; i++)
		residuals[i] = (parameters[0] - readings[i]) / 0.5;
}

static void precisions_add_and_an_unseen_unknown_keeps_its_prior(void **state)
{
	double readings[] = { 1.1, 0.9, 1.2, 0.8 };
	struct fit fit = { .parameters = { 0, 2 } };

	assert_true(posterior_mode(&(struct fit_problem){ 2, 4, read_first, readings }, &fit));
	assert_near(fit.parameters[0], 16.0 / 17, 0.01);
	assert_near(fit.covariance[0][0], 1.0 / 17, 1e-6);
	assert_near(fit.parameters[1], 0, 0.05);
	assert_near(fit.covariance[1][1], 1, 1e-6);
}

static void large_residuals_widen_the_covariance(void **state)
{
	double readings[] = { 2, -2, 2, -2 };
	struct fit fit = { .parameters = { 1 } };

	assert_true(posterior_mode(&(struct fit_problem){ 1, 4, read_first, readings }, &fit));
	assert_near(fit.covariance[0][0], 16.0 / 17, 1e-3);
}

static void residuals_that_are_not_numbers_do_not_converge(void **state)
{
	double readings[] = { 1, NAN, 1, 1 };
	struct fit fit = { 0 };

	assert_false(posterior_mode(&(struct fit_problem){ 1, 4, read_first, readings }, &fit));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(precisions_add_and_an_unseen_unknown_keeps_its_prior),
		cmocka_unit_test(large_residuals_widen_the_covariance),
		cmocka_unit_test(residuals_that_are_not_numbers_do_not_converge),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
