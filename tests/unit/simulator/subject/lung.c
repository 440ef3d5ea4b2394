// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/lung.h"

#include <gsl/gsl_cdf.h>

#include "simulator/subject/breathing.h"
#include "tests/support/unit.h"

#define STEP_S 0.002

static const struct mixture heliox = { .of = { [GAS_HE] = 0.79, [GAS_O2] = 0.21 } };

static struct lung_shape adult(size_t units, double log_sd)
{
	struct lung_shape shape = {
		.pressure_pa = STANDARD_PRESSURE_PA,
		.frc_m3 = 3 * LITRE,
		.airway_m3 = 150 * MILLILITRE,
		.dispersion = 0.2,
		.tidal_m3 = 1 * LITRE,
	};

	lung_shape_log_normal(&shape, units, log_sd);
	return shape;
}

/* Moves a volume in a second, and gives the last gas at the mouth. */
static struct mixture move(struct lung *lung, double volume_m3, const struct mixture *supply)
{
	struct mixture gas;

	for (int i = 0; i < 500; i++)
		gas = lung_step(lung, volume_m3, supply, STEP_S);
	return gas;
}

/* Each breath dilutes a unit by V / (V + VT), when there is no dead space. */
static void units_wash_out_geometrically(void **state)
{
	struct lung_shape shape = adult(1, 0);
	double start, fast = 0.6 / (0.6 + 0.4 / 3);
	struct lung lung;

	shape.airway_m3 = 0;
	lung_shape_two_units(&shape, 0.4, 3);
	lung_init(&lung, &shape, &heliox);
	start = lung.units[0].gas.of[GAS_HE];
	for (int breath = 0; breath < 10; breath++) {
		move(&lung, -1 * LITRE, &dry_air);
		move(&lung, 1 * LITRE, &dry_air);
	}
	assert_within_percent(lung.units[0].gas.of[GAS_HE], start * pow(1.8 / (1.8 + fast), 10),
			      1e-6);
	assert_within_percent(lung.units[1].gas.of[GAS_HE], start * pow(1.2 / (2.2 - fast), 10),
			      1e-6);
}

/* N stirred cells in series pass a front as a gamma distribution, whose mean is their volume. */
static void dead_space_passes_a_gamma_front(void **state)
{
	struct lung_shape shape = adult(1, 0);
	double alveolar;
	struct lung lung;

	shape.apparatus_m3 = 50 * MILLILITRE;
	lung_init(&lung, &shape, &heliox);
	move(&lung, -1 * LITRE, &dry_air);
	alveolar = lung.units[0].gas.of[GAS_HE];
	assert_within_percent(alveolar, 0.79 * (1 - lung.water) * 3.05 / 3.85, 1e-4);
	for (int mL = 0; mL < 500; mL++) {
		struct mixture gas = lung_step(&lung, MILLILITRE / STEP_S, &dry_air, STEP_S);

		assert_near(gas.of[GAS_HE] / alveolar, gsl_cdf_gamma_P(mL + 0.5, 25, 200.0 / 25),
			    1e-3);
	}
}

static void dissolve_helium(void *context, const struct lung *lung, size_t unit, double step_s,
			    struct mixture *uptake)
{
	uptake->of[GAS_HE] += *(double *)context * lung->shape.shares[unit].perfusion *
			      lung->units[unit].gas.of[GAS_HE] * step_s;
}

static void every_gas_is_conserved(void **state)
{
	struct breathing_pattern pattern = {
		0.7 * LITRE, 0.25, 0.4, 0.3, { 0, 0.1, 0.1, 0.1, 0.1 }, 30 * MILLILITRE, 1.2
	};
	struct lung_shape shape = adult(8, 0.7);
	double conductance = 5 * MILLILITRE;
	struct breathing breathing;
	struct mixture balance;
	struct lung lung;

	shape.sequence = 0.6;
	lung_init(&lung, &shape, &dry_air);
	lung.o2_uptake_m3_s = 250 * MILLILITRE / MINUTE;
	lung.co2_output_m3_s = 200 * MILLILITRE / MINUTE;
	lung.tissue_n2 = 1;
	lung.exchange = dissolve_helium;
	lung.context = &conductance;
	breathing_init(&breathing, &pattern, 3);
	for (enum gas gas = 0; gas < GAS_COUNT; gas++)
		balance.of[gas] = lung_content(&lung, gas);
	for (int i = 0; i < 12000; i++) {
		double flow = breathing_step(&breathing, lung.above_frc_m3, 0.01);
		struct mixture passed = lung_step(&lung, flow, &heliox, 0.01);

		for (enum gas gas = 0; gas < GAS_COUNT; gas++) {
			assert_true(passed.of[gas] >= 0);
			balance.of[gas] -= flow * 0.01 * passed.of[gas];
		}
	}
	for (enum gas gas = 0; gas < GAS_COUNT; gas++)
		assert_near(balance.of[gas] - lung.taken_up_m3.of[gas], lung_content(&lung, gas),
			    1e-6 * MILLILITRE);
	assert_within_percent(lung.taken_up_m3.of[GAS_O2], 500 * MILLILITRE * 310.15 / 273.15,
			      1e-6);
	assert_within_percent(lung.taken_up_m3.of[GAS_CO2], -400 * MILLILITRE * 310.15 / 273.15,
			      1e-6);
	assert_true(lung.taken_up_m3.of[GAS_HE] > 100 * MILLILITRE);
}

/* In a held breath, a gas that blood takes in proportion falls as exp(-conductance t / V). */
static void the_hook_takes_gas_from_a_held_breath(void **state)
{
	struct mixture trace = dry_air;
	struct lung_shape shape = adult(1, 0);
	double conductance = 100 * MILLILITRE, start;
	struct lung lung;

	trace.of[GAS_HE] = 1 * PPM;
	lung_init(&lung, &shape, &trace);
	lung.exchange = dissolve_helium;
	lung.context = &conductance;
	start = lung_alveolar_gas(&lung).of[GAS_HE];
	for (int second = 0; second < 10; second++)
		move(&lung, 0, &dry_air);
	assert_within_percent(lung_alveolar_gas(&lung).of[GAS_HE], start * exp(-1 / 2.85), 0.01);
}

/* The integral of Lundin's three terms over four minutes without nitrogen. */
static void tissue_gives_nitrogen_by_lundins_curve(void **state)
{
	const struct mixture oxygen = { .of = { [GAS_O2] = 1 } };
	struct lung_shape shape = adult(1, 0);
	struct lung lung;

	lung_init(&lung, &shape, &dry_air);
	lung.tissue_n2 = 1;
	for (int i = 0; i < 2400; i++) {
		lung.units[0].gas = mixture_with_water(&oxygen, lung.water);
		lung_step(&lung, 0, &oxygen, 0.1);
	}
	assert_within_percent(-lung.taken_up_m3.of[GAS_N2] / lung.stpd_to_body / MILLILITRE,
			      37.3 / 0.45 * -expm1(-1.8) + 13.9 / 0.056 * -expm1(-0.224) +
				      4.82 / 0.0054 * -expm1(-0.0216),
			      0.1);
}

static double plateau_rise(double log_sd, double sequence)
{
	struct lung_shape shape = adult(8, log_sd);
	struct lung lung;
	double early;

	shape.sequence = sequence;
	lung_init(&lung, &shape, &heliox);
	move(&lung, -1 * LITRE, &dry_air);
	early = move(&lung, 0.5 * LITRE, &dry_air).of[GAS_HE];
	return move(&lung, 0.49 * LITRE, &dry_air).of[GAS_HE] / early - 1;
}

/* Paiva's condition: a slope needs both uneven ventilation and a sequence. */
static void only_uneven_sequential_lungs_have_a_slope(void **state)
{
	assert_near(plateau_rise(0, 0.5), 0, 1e-6);
	assert_near(plateau_rise(0.5, 0), 0, 1e-6);
	assert_true(plateau_rise(0.5, 0.5) > 0.01);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(units_wash_out_geometrically),
		cmocka_unit_test(dead_space_passes_a_gamma_front),
		cmocka_unit_test(every_gas_is_conserved),
		cmocka_unit_test(the_hook_takes_gas_from_a_held_breath),
		cmocka_unit_test(tissue_gives_nitrogen_by_lundins_curve),
		cmocka_unit_test(only_uneven_sequential_lungs_have_a_slope),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
