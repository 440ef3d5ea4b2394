// SPDX-License-Identifier: GPL-3.0-or-later
/* The breath-hold method on seeded subjects: a 20 s hold, and 0.3 ppb of white noise. */
#include <stdio.h>

#include "core/numeric/random.h"
#include "tests/support/plug-flow.h"
#include "tests/support/simulate.h"

#define RUNS   200
#define AIRWAY "airway_volume_mL=200"

enum {
	PARAMETERS = 3
};

static const char *const keys[PARAMETERS] = { "airway_flux", "airway_diffusing_capacity",
					      "alveolar_no" };

typedef struct result *study(const double *truth, int seed);

static struct result *analyse_and_clear(struct trial trial)
{
	struct result *result = analyse_trial("nitric-oxide", &trial);

	trial_clear(&trial);
	return result;
}

static char *describe(const double *truth, int seed, const char *more)
{
	return xasprintf(
		"seed=%d airway_flux_pL_s=%.9g airway_diffusing_capacity=%.9g alveolar_no_ppb=%.9g %s",
		seed, truth[0], truth[1], truth[2], more);
}

static struct result *as_table(const double *truth, int seed)
{
	autofree char *words = describe(truth, seed, "noise=yes table_rate_Hz=50");

	return analyse_and_clear(
		simulate_trial("nitric-oxide", words, "nitric-oxide", AIRWAY, NULL));
}

static struct result *with_lag(const double *truth, int seed)
{
	autofree char *words = describe(
		truth, seed, "noise=yes table_rate_Hz=50 analyser_delay_s=0.6 analyser_rise_s=0.2");

	return analyse_and_clear(simulate_trial("nitric-oxide", words, "nitric-oxide",
						AIRWAY " gas_delay_s=auto", NULL));
}

static struct result *in_closed_form(const double *truth, int seed)
{
	struct plug_flow model = paper_manoeuvre;

	model.flux = truth[0];
	model.capacity = truth[1];
	model.alveolar = truth[2];
	model.noise_ppb = 0.3;
	model.seed = (uint64_t)seed;
	return analyse_and_clear(plug_flow_trial(&model, AIRWAY));
}

static void run_study(const char *name, study *measure, double most_covered)
{
	struct random random = random_seeded(2001);
	int on_target = 0, warned = 0, covered[PARAMETERS] = { 0 };
	double squares[PARAMETERS] = { 0 };

	for (int seed = 1; seed <= RUNS; seed++) {
		double flux = random_uniform(&random, 300, 3000);
		double capacity = random_uniform(&random, 3, 15);
		double truth[] = { flux, capacity, random_uniform(&random, 1, 6) };
		double allowed[] = { 0.05 * flux, 0.25 * capacity, 0.3 };
		struct result *result = measure(truth, seed);
		bool good = true;

		for (int i = 0; i < PARAMETERS; i++) {
			const struct value *value = result_value(result, keys[i]);

			good &= fabs(value->value - truth[i]) <= allowed[i];
			covered[i] += value->low <= truth[i] && truth[i] <= value->high;
			squares[i] += pow((value->value - truth[i]) / (i < 2 ? truth[i] : 1), 2);
		}
		on_target += good;
		warned += result->warning_count > 0;
		result_free(result);
	}
	printf("# %s: %d of %d on target, %d with a warning; RMS error %.1f %%, %.1f %%, %.3f ppb; covered %.1f, %.1f, %.1f %%\n",
	       name, on_target, RUNS, warned, 100 * sqrt(squares[0] / RUNS),
	       100 * sqrt(squares[1] / RUNS), sqrt(squares[2] / RUNS), 100.0 * covered[0] / RUNS,
	       100.0 * covered[1] / RUNS, 100.0 * covered[2] / RUNS);
	assert_true(on_target >= 0.9 * RUNS);
	for (int i = 0; i < PARAMETERS; i++)
		assert_in_range(covered[i], 0.9 * RUNS, most_covered * RUNS);
}

static void mixing_airways_at_50_hz(void **state)
{
	run_study("mixing airways", as_table, 0.99);
}

/* The uncertainty given to a measured lag is cautious, so these intervals may be wide. */
static void an_analyser_whose_lag_is_measured(void **state)
{
	run_study("measured lag", with_lag, 1);
}

static void plug_flow_at_50_hz(void **state)
{
	run_study("plug flow", in_closed_form, 0.99);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mixing_airways_at_50_hz),
		cmocka_unit_test(an_analyser_whose_lag_is_measured),
		cmocka_unit_test(plug_flow_at_50_hz),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
