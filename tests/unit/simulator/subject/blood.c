// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/blood.h"

#include "tests/support/unit.h"

#define STEP_S	  0.01
#define OSTWALD	  (0.74 * 310.15 / 273.15)
#define FLOW_M3_S (6 * LITRE / MINUTE)

static void fill(struct lung *lung, struct blood *blood, double tissue_m3, bool recirculates)
{
	struct lung_shape shape = { .pressure_pa = 90e3, .frc_m3 = 3 * LITRE, .dispersion = 1 };
	const struct blood_request request = { FLOW_M3_S, tissue_m3, { 0.74, 0.03 }, recirculates };
	struct mixture gas = dry_air;

	gas.of[GAS_C2H2] = 1e-4;
	gas.of[GAS_N2] -= 1e-4;
	lung_shape_log_normal(&shape, 1, 0);
	lung_init(lung, &shape, &gas);
	blood_connect(blood, &request, lung);
}

static double hold_breath(struct lung *lung, double seconds)
{
	const double before = lung->units[0].gas.of[GAS_C2H2];

	for (long i = lround(seconds / STEP_S); i > 0; i--)
		lung_step(lung, 0, &dry_air, STEP_S);
	return lung->units[0].gas.of[GAS_C2H2] / before;
}

/* Cander and Forster (1959): a step into the tissue, then an exponential into the blood. */
static void a_held_breath_loses_acetylene_to_tissue_and_blood(void **state)
{
	const double capacity_m3 = 3 * LITRE + OSTWALD * 0.6 * LITRE;
	struct blood blood;
	struct lung lung;

	fill(&lung, &blood, 0.6 * LITRE, false);
	assert_within_percent(
		hold_breath(&lung, 20),
		3 * LITRE / capacity_m3 * exp(-OSTWALD * FLOW_M3_S * 20 / capacity_m3), 0.1);
}

static void tracer_returns_after_some_seconds_and_none_is_lost(void **state)
{
	double held_m3 = 0;
	struct blood blood;
	struct lung lung;

	fill(&lung, &blood, 0, true);
	hold_breath(&lung, 5);
	assert_true(blood.venous[0] < 1e-7);
	hold_breath(&lung, 25);
	assert_true(blood.venous[0] > 0.1 * lung.units[0].gas.of[GAS_C2H2]);
	for (int k = 0; k < BLOOD_STORES; k++) {
		const struct blood_store *store = &blood.stores[k];

		held_m3 += OSTWALD * FLOW_M3_S * store->share * store->organ_s * store->organ[0];
		for (int v = 0; v < BLOOD_VESSELS; v++)
			held_m3 += OSTWALD * FLOW_M3_S * store->share * store->vessel_s *
				   store->vessel[v][0];
	}
	assert_within_percent(held_m3, lung.taken_up_m3.of[GAS_C2H2], 0.2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_held_breath_loses_acetylene_to_tissue_and_blood),
		cmocka_unit_test(tracer_returns_after_some_seconds_and_none_is_lost),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
