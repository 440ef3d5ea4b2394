// SPDX-License-Identifier: GPL-3.0-or-later
#include "tests/support/simulate.h"

#define RATE_HZ	 100
#define PERIOD_S 4.0

/* 7.5 L/min at BTPS. A volume at STPD is 273.15 / 310.15 of that, as the fractions count the water. */
#define TIDAL_L	     0.5
#define STPD_ML_MIN  (1000 * TIDAL_L * 60 / PERIOD_S * 273.15 / 310.15)
#define INSPIRED_O2  0.1965
#define EXPIRED_STEP 0.04

/* Sinusoidal breaths in which CO2 takes the place of O2. The expired flow reads @gain times true. */
static struct trial square_gases(double gain, double delay_s, const char *words)
{
	struct trial trial = make_trial("molecular-flow", RATE_HZ, 60 * RATE_HZ, words);
	double *flow = trial_add_signal(&trial, "flow");
	double *o2 = trial_add_signal(&trial, "o2"), *co2 = trial_add_signal(&trial, "co2");

	for (size_t i = 0; i < trial.count; i++) {
		const double phase = 2 * M_PI * ((double)i + 0.5) / RATE_HZ / PERIOD_S;

		flow[i] = M_PI * TIDAL_L * LITRE / PERIOD_S * sin(phase);
		flow[i] *= flow[i] > 0 ? gain : 1;
		co2[i] = sin(phase - 2 * M_PI * delay_s / PERIOD_S) > 0 ? EXPIRED_STEP : 0;
		o2[i] = INSPIRED_O2 - co2[i];
	}
	return trial;
}

static struct result *analyse_and_clear(struct trial trial)
{
	struct result *result = analyse_trial("molecular-flow", &trial);

	trial_clear(&trial);
	return result;
}

static void uptakes_are_those_of_the_closed_form(void **state)
{
	struct result *result = analyse_and_clear(square_gases(1, 0, NULL));

	assert_within_percent(result_number(result, "vo2"), STPD_ML_MIN * EXPIRED_STEP, 0.2);
	assert_within_percent(result_number(result, "vco2"), STPD_ML_MIN * EXPIRED_STEP, 0.2);
	assert_near(result_number(result, "nitrogen_balance"), 0, 1);
	assert_int_equal(result->warning_count, 0);
	result_free(result);
}

static void a_leak_shows_in_the_nitrogen_balance(void **state)
{
	struct result *result = analyse_and_clear(square_gases(0.98, 0, NULL));

	assert_within_percent(result_number(result, "nitrogen_balance"),
			      0.02 * STPD_ML_MIN * (1 - 0.062 - INSPIRED_O2), 2);
	assert_true(result_flagged(result, "nitrogen_imbalance"));
	assert_within_percent(result_number(result, "vo2"), 0.98 * STPD_ML_MIN * EXPIRED_STEP, 0.3);
	result_free(result);
}

static struct result *analyse_dried(const char *words)
{
	struct trial trial = square_gases(1, 0, words);

	for (size_t k = 1; k < trial.signal_count; k++)
		for (size_t i = 0; i < trial.count; i++)
			trial.signals[k].values[i] *= 0.2095 / INSPIRED_O2;
	return analyse_and_clear(trial);
}

static void fractions_of_dry_gas_are_recognised(void **state)
{
	struct result *result = analyse_dried(NULL);

	assert_within_percent(result_number(result, "vo2"), STPD_ML_MIN * EXPIRED_STEP, 0.2);
	result_free(result);
	result = analyse_dried("gas_basis=wet");
	assert_true(result_flagged(result, "dry_fractions"));
	result_free(result);
}

static void a_tables_gas_delay_is_measured(void **state)
{
	struct result *result = analyse_and_clear(square_gases(1, 0.4, "gas_delay_s=auto"));

	assert_near(result_number(result, "gas_delay"), 0.4, 0.01);
	assert_within_percent(result_number(result, "vo2"), STPD_ML_MIN * EXPIRED_STEP, 0.5);
	result_free(result);
	result = analyse_and_clear(square_gases(1, 0.4, NULL));
	assert_true(result_flagged(result, "gas_misaligned"));
	result_free(result);
}

/*
 * The sensor's own flow assumes a usual breath. This subject's gas and room are not usual, so only
 * the measured viscosity and density close the balance.
 */
static void a_recording_through_the_lasers_gives_the_subjects_gas_exchange(void **state)
{
	struct result *truth, *result;
	const char *path = simulate_file(
		"molecular-flow",
		"duration_s=13 irregularity=0 breaths_per_min=28 tidal_L=0.6 pressure_kPa=80 room_temperature_C=12",
		"rest.bcr", &truth);

	result = analyse_file("molecular-flow", path, NULL);
	assert_within_percent(result_number(result, "vo2"), result_number(truth, "vo2"), 2);
	assert_within_percent(result_number(result, "vco2"), result_number(truth, "vco2"), 2);
	assert_near(result_number(result, "nitrogen_balance"), 0,
		    0.002 * 1000 * result_number(result, "ventilation"));
	assert_true(isnan(result_number(result, "uptake_c2h2")));
	assert_int_equal(result->warning_count, 0);
	result_free(result);
	result_free(truth);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(uptakes_are_those_of_the_closed_form),
		cmocka_unit_test(a_leak_shows_in_the_nitrogen_balance),
		cmocka_unit_test(fractions_of_dry_gas_are_recognised),
		cmocka_unit_test(a_tables_gas_delay_is_measured),
		cmocka_unit_test(a_recording_through_the_lasers_gives_the_subjects_gas_exchange),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
