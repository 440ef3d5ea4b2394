// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/physics/gas.h"

#include "tests/support/unit.h"

#define ROOM_K (ZERO_CELSIUS_K + 20)

static void vapour_pressure_matches_the_steam_tables(void **state)
{
	assert_near(saturated_vapour_pressure(ROOM_K), 2339, 2);
	assert_near(saturated_vapour_pressure(BODY_TEMPERATURE_K), 6282, 4);
}

static void volume_factors_match_the_textbook(void **state)
{
	struct conditions saturated = { STANDARD_PRESSURE_PA, ROOM_K, 1 };

	assert_near(volume_factor(saturated, BTPS(STANDARD_PRESSURE_PA)), 1.102, 0.0005);
	assert_near(volume_factor(BTPS(STANDARD_PRESSURE_PA), STPD), 0.826, 0.0005);
}

static void air_has_its_published_viscosity_and_density(void **state)
{
	struct viscosity_model model;

	viscosity_model_init(&model, ROOM_K);
	assert_within_percent(mixture_viscosity(&model, &dry_air), 18.2e-6, 0.6);
	assert_within_percent(mixture_density(&dry_air, STANDARD_PRESSURE_PA, ROOM_K), 1.204, 0.1);
}

static void heliox_is_more_viscous_than_either_of_its_gases(void **state)
{
	struct mixture heliox = { { [GAS_HE] = 0.79, [GAS_O2] = 0.21 } };
	struct viscosity_model model;

	viscosity_model_init(&model, ROOM_K);
	assert_true(mixture_viscosity(&model, &heliox) > 1.05 * gas_viscosity(GAS_O2, ROOM_K));
	assert_true(mixture_viscosity(&model, &heliox) > 1.05 * gas_viscosity(GAS_HE, ROOM_K));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(vapour_pressure_matches_the_steam_tables),
		cmocka_unit_test(volume_factors_match_the_textbook),
		cmocka_unit_test(air_has_its_published_viscosity_and_density),
		cmocka_unit_test(heliox_is_more_viscous_than_either_of_its_gases),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
