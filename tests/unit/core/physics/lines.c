// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/physics/lines.h"

#include "tests/support/unit.h"

static struct line_shape target_at(enum absorber gas, double pressure_pa, double temperature_k)
{
	struct line_conditions conditions;

	line_conditions_set(&conditions, pressure_pa, temperature_k);
	return line_shape_at(absorber_target(gas), &conditions);
}

/* Loschmidt's constant is 2.686780e19 /cm3 at 273.15 K. */
static void at_the_reference_state_a_line_is_its_hitran_record(void **state)
{
	const struct line_shape shape = target_at(ABSORBER_C2H2, 101325, 296);

	assert_near(shape.centre_per_cm, 6536.921189 - 0.001, 1e-9);
	assert_near(shape.air_width_per_cm, 0.0834, 1e-12);
	assert_near(line_shape_width(&shape, 0.5), (0.0834 + 0.162) / 2, 1e-12);
	assert_within_percent(shape.area_per_cm2, 3.977e-21 * 2.686780e19 * 273.15 / 296, 1e-3);
	assert_within_percent(shape.doppler_sd_per_cm * sqrt(2 * log(2)),
			      3.5812e-7 * 6536.921 * sqrt(296 / 26.01565), 2e-3);
}

/* With TIPS-2021's own sums for water at 296 and 320 K. */
static void a_hot_line_gains_by_boltzmann_and_loses_by_density(void **state)
{
	const struct line_shape cold = target_at(ABSORBER_H2O, 101325, 296);
	const struct line_shape warm = target_at(ABSORBER_H2O, 50662.5, 320);
	const double gain =
		174.5813 / 196.1892 * exp(1.4387769 * 756.7248 * (1 / 296.0 - 1 / 320.0));

	assert_within_percent(warm.area_per_cm2 / cold.area_per_cm2, gain * 0.5 * 296 / 320, 0.01);
	assert_within_percent(warm.air_width_per_cm, 0.0805 * 0.5 * pow(296.0 / 320, 0.64), 1e-6);
}

static void partition_sums_match_tips(void **state)
{
	static const double at_296[ABSORBER_COUNT] = { 412.450, 590.528, 286.094, 174.581,
						       215.734 };

	for (int gas = 0; gas < ABSORBER_COUNT; gas++)
		assert_within_percent(absorber_partition_sum(gas, 296), at_296[gas], 0.005);
}

static void methanes_triplet_has_its_published_strength(void **state)
{
	double area = 0;

	for (int i = -5000; i <= 5000; i++)
		area += 2e-4 * absorber_absorptivity(ABSORBER_CH4, 0, 10, 296, 6046.95 + 2e-4 * i);
	assert_within_percent(area / (2.686780e19 * 273.15 / 296 * 10 / 101325), 3.170e-21, 0.05);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(at_the_reference_state_a_line_is_its_hitran_record),
		cmocka_unit_test(a_hot_line_gains_by_boltzmann_and_loses_by_density),
		cmocka_unit_test(partition_sums_match_tips),
		cmocka_unit_test(methanes_triplet_has_its_published_strength),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
