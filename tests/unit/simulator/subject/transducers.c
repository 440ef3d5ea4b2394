// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/transducers.h"

#include "core/catalogue/settings.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/standard-cart.h"
#include "simulator/subject/scenario.h"
#include "tests/support/analyse.h"

#define STEP_S 0.002

static const struct mixture heliox = { .of = { [GAS_HE] = 0.79, [GAS_O2] = 0.21 } };

static void open_ideal(struct transducers *transducers, const char *words)
{
	struct settings settings = { .tables = { transducer_settings, room_settings,
						 scenario_settings } };
	struct settings pairs = { 0 };
	struct error error;

	put_pairs(&pairs, words);
	assert_succeeds(settings_set_all(&settings, &pairs, &error), &error);
	transducers_init(transducers, &settings, true, STEP_S);
	settings_clear(&settings);
	settings_clear(&pairs);
}

static struct cart_inputs sense(const char *words, double flow_l_s, const struct mixture *dry)
{
	struct mouth seen, mouth = { .flow_m3_s = flow_l_s * LITRE,
				     .gas = mixture_with_water(dry, 47.1 / 760) };
	struct transducers transducers;
	struct cart_inputs inputs;

	open_ideal(&transducers, words);
	transducers_step(&transducers, 0, &mouth, &seen, &inputs);
	transducers_clear(&transducers);
	return inputs;
}

/* A litre at BTPS is (713 / 760) (295.15 / 310.15) L of dry air at 22 C. */
static void inspired_dry_air_reads_at_its_own_volume(void **state)
{
	struct cart_inputs inputs = sense(NULL, -1, &dry_air);
	double dry = 712.9 / 760 / 310.15;

	assert_within_percent(inputs.of[INPUT_FLOW], -0.07 * dry * 295.15, 0.01);
	assert_within_percent(inputs.of[INPUT_DIGITAL_FLOW] / LITRE, -dry * 293.15, 0.05);
}

/* Heliox 79/21 has about 22.5 uPa s, and air 18.3. */
static void heliox_reads_high_by_its_viscosity(void **state)
{
	assert_near(sense(NULL, -1, &heliox).of[INPUT_FLOW] /
			    sense(NULL, -1, &dry_air).of[INPUT_FLOW],
		    1.22, 0.04);
}

static void nonlinearity_is_as_stated_at_12_litres_a_second(void **state)
{
	double straight = sense(NULL, 1, &dry_air).of[INPUT_FLOW] / 0.07;

	assert_within_percent(
		sense("flow_nonlinearity_pct=8", 12 / straight, &dry_air).of[INPUT_FLOW],
		0.07 * 12 * 1.08, 1e-6);
}

/* Wang, section 2.3.1: heliox shifts the fork by about 4 Hz. */
static void the_fork_follows_density(void **state)
{
	double air = sense(NULL, 0, &dry_air).of[INPUT_FORK];

	assert_near(sense(NULL, 0, &heliox).of[INPUT_FORK] - air, 4, 0.1);
	assert_within_percent(sense("cell_temperature_C=0", 0, &dry_air).of[INPUT_FORK] / air,
			      303.15 / 273.15, 1e-6);
}

static void infrared_absorbance_is_linear_in_co2(void **state)
{
	const struct mixture some = { .of = { [GAS_CO2] = 0.03, [GAS_N2] = 0.97 } };
	const struct mixture twice = { .of = { [GAS_CO2] = 0.06, [GAS_N2] = 0.94 } };
	double passed = sense(NULL, 0, &some).of[INPUT_CO2] / CO2_CLEAR_V;

	assert_near(sense(NULL, 0, &heliox).of[INPUT_CO2], CO2_CLEAR_V, 0);
	assert_true(passed < 0.9);
	assert_near(sense(NULL, 0, &twice).of[INPUT_CO2] / CO2_CLEAR_V, passed * passed, 1e-12);
}

static void a_step_arrives_late_and_rises_exponentially(void **state)
{
	struct transducers transducers;
	struct cart_inputs inputs;

	open_ideal(&transducers, "analyser_delay_s=0.301 analyser_rise_s=0.2");
	for (int i = 0; i < 500; i++) {
		struct mouth seen, mouth = { .gas = dry_air, .no = i > 50 };
		double since_s = (i - 50.5) * STEP_S - 0.301;

		transducers_step(&transducers, i * STEP_S, &mouth, &seen, &inputs);
		if (fabs(since_s) > 1.5 * STEP_S)
			assert_near(seen.no, since_s < 0 ? 0 : 1 - pow(9, -since_s / 0.2), 2e-4);
	}
	transducers_clear(&transducers);
}

/* Oxygen has 20.4 uPa s at 22 C, and air 18.3. */
static void oxygen_takes_longer_through_the_line(void **state)
{
	const struct mixture oxygen = { .of = { [GAS_O2] = 1 } };
	struct transducers transducers;
	struct cart_inputs inputs;
	double late_s[2] = { 0 };

	open_ideal(&transducers, "analyser_delay_s=0.6 analyser_viscous_pct=100");
	for (int i = 0; i < 2000; i++) {
		struct mouth seen,
			mouth = { .gas = i < 1000 ? dry_air : oxygen, .no = i % 1000 >= 500 };

		transducers_step(&transducers, i * STEP_S, &mouth, &seen, &inputs);
		if (mouth.no > 0)
			late_s[i / 1000] += (1 - seen.no) * STEP_S;
	}
	assert_near(late_s[0], 0.6, 1e-6);
	assert_near(late_s[1], 0.6 * 20.4 / 18.3, 0.006);
	transducers_clear(&transducers);
}

static void expiration_and_inspiration_share_an_imbalance(void **state)
{
	for (int flow = -1; flow <= 1; flow += 2)
		assert_near(sense("flow_imbalance_pct=-2", flow, &dry_air).of[INPUT_FLOW] /
				    sense(NULL, flow, &dry_air).of[INPUT_FLOW],
			    1 - 0.01 * flow, 1e-9);
}

static void the_fork_wanders_as_stated(void **state)
{
	const struct mouth mouth = { .gas = dry_air };
	struct transducers transducers;
	static double fork[50000], steps[ARRAY_SIZE(fork)];

	open_ideal(&transducers,
		   "noise=yes fork_drift_Hz_h=0 fork_wander_Hz=0.01 fork_wander_s=0.05");
	for (size_t i = 0; i < ARRAY_SIZE(fork); i++) {
		struct cart_inputs inputs;
		struct mouth seen;

		transducers_step(&transducers, 0, &mouth, &seen, &inputs);
		fork[i] = inputs.of[INPUT_FORK];
		steps[i] = i < 25 ? 0 : fork[i] - fork[i - 25];
	}
	assert_within_percent(stats_sd(fork, ARRAY_SIZE(fork)), 0.01, 6);
	assert_within_percent(stats_sd(steps, ARRAY_SIZE(fork)), 0.01 * sqrt(2 * (1 - exp(-1))), 6);
	transducers_clear(&transducers);
}

static void noise_and_drift_are_as_stated(void **state)
{
	struct transducers transducers;
	double fork[4000], flow[4000];

	open_ideal(&transducers, "noise=yes flow_noise_mL_s=10 flow_drift_mL_s_h=40");
	for (size_t i = 0; i < ARRAY_SIZE(fork); i++) {
		fork[i] = transducers_noise(&transducers, INPUT_FORK);
		flow[i] = transducers_signal_error(&transducers, "flow", 1800) / MILLILITRE;
	}
	assert_within_percent(stats_sd(fork, ARRAY_SIZE(fork)), 0.02, 4);
	assert_within_percent(stats_sd(flow, ARRAY_SIZE(flow)), 10, 4);
	assert_near(stats_mean(flow, ARRAY_SIZE(flow)), 20, 0.5);
	transducers_clear(&transducers);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(inspired_dry_air_reads_at_its_own_volume),
		cmocka_unit_test(heliox_reads_high_by_its_viscosity),
		cmocka_unit_test(nonlinearity_is_as_stated_at_12_litres_a_second),
		cmocka_unit_test(the_fork_follows_density),
		cmocka_unit_test(infrared_absorbance_is_linear_in_co2),
		cmocka_unit_test(a_step_arrives_late_and_rises_exponentially),
		cmocka_unit_test(oxygen_takes_longer_through_the_line),
		cmocka_unit_test(expiration_and_inspiration_share_an_imbalance),
		cmocka_unit_test(the_fork_wanders_as_stated),
		cmocka_unit_test(noise_and_drift_are_as_stated),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
