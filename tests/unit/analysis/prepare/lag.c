// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/lag.h"

#include "core/numeric/random.h"
#include "tests/support/plug-lung.h"

#define CHILD                                                                           \
	.frc_m3 = 0.8e-3, .dead_space_m3 = 50e-6, .tidal_m3 = 200e-6, .with_co2 = true, \
	.breaths_before = 2

static int measure(struct gas_lag *lag, const struct trial *trial, const char *gas,
		   struct error *error)
{
	const struct alignment alignments[] = { { gas, .is_always_measured = true }, { 0 } };
	const struct preparation preparation = { SEGMENTS_BREATHS, alignments };
	struct result *notes = result_new("", "");
	struct prepared prepared;
	const int status = prepare(&prepared, trial, &preparation, notes, error);

	*lag = prepared_lag(&prepared, gas);
	prepared_clear(&prepared);
	result_free(notes);
	return status;
}

static void assert_measured(struct plug_lung lung, const char *gas)
{
	autofree char *settings = xasprintf("reinspired_mL=%g", lung.reinspired_m3 / MILLILITRE);
	struct plug_truth truth;
	struct trial trial = plug_lung_trial(&lung, "washout", settings, &truth);
	struct gas_lag lag;
	struct error error;

	assert_succeeds(measure(&lag, &trial, gas, &error), &error);
	assert_near(lag.delay_s + lag.time_constant_s, lung.delay_s + lung.rise_s / log(9), 0.005);
	assert_near(lag.time_constant_s, lung.rise_s / log(9), 0.01);
	trial_clear(&trial);
}

static void delay_and_response_are_told_apart(void **state)
{
	/* A sharp step that always falls on a sample could lie anywhere in the period before it. */
	assert_measured((struct plug_lung){ CHILD, .period_s = 4.0037 }, "co2");
	assert_measured((struct plug_lung){ CHILD, .delay_s = 0.333, .rise_s = 0.1, .noise = 0.01 },
			"he");
	assert_measured((struct plug_lung){ CHILD, .delay_s = 0.8, .rise_s = 0.4,
					    .pause_s = 0.333 },
			"co2");
	assert_measured((struct plug_lung){ CHILD, .delay_s = 0.2, .rise_s = 0.1,
					    .reinspired_m3 = 20e-6 },
			"he");
}

/* The front of the last expiration then comes sooner after an inspiration's start than its own step. */
static void a_delay_longer_than_a_phase_is_not_mistaken(void **state)
{
	const struct plug_lung lung = { CHILD, .period_s = 1.6, .delay_s = 0.8, .rise_s = 0.1 };

	assert_measured(lung, "co2");
	assert_measured(lung, "he");
}

static void a_gas_without_steps_is_refused(void **state)
{
	struct plug_truth truth;
	struct trial trial = plug_lung_trial(&(struct plug_lung){ CHILD }, "washout", NULL, &truth);
	double *noise = trial_add_signal(&trial, "o2");
	struct random random = random_seeded(3);
	struct gas_lag lag;
	struct error error;

	for (size_t i = 0; i < trial.count; i++)
		noise[i] = random_normal(&random, 0.21, 0.001);
	assert_int_equal(measure(&lag, &trial, "o2", &error), -1);
	assert_contains(error.text, "no clear step");
	trial_clear(&trial);
}

static void a_lagged_sine_is_restored(void **state)
{
	const struct gas_lag lag = { .delay_s = 0.123, .time_constant_s = 0.05 };
	const double omega = 2 * M_PI, turn = omega * lag.time_constant_s;
	autofree double *restored = NULL;
	double lagged[1000];

	for (size_t i = 0; i < ARRAY_SIZE(lagged); i++)
		lagged[i] =
			sin(omega * ((double)i / 500 - lag.delay_s) - atan(turn)) / hypot(1, turn);
	restored = gas_lag_correct(&lag, lagged, ARRAY_SIZE(lagged), 500);
	for (size_t i = 0; i < 900; i++)
		assert_near(restored[i], sin(omega * (double)i / 500), 0.001);
	assert_true(isnan(restored[999]));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(delay_and_response_are_told_apart),
		cmocka_unit_test(a_delay_longer_than_a_phase_is_not_mistaken),
		cmocka_unit_test(a_gas_without_steps_is_refused),
		cmocka_unit_test(a_lagged_sine_is_restored),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
