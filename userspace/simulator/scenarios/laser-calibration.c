// SPDX-License-Identifier: GPL-3.0-or-later
/* An operator who calibrates the lasers. simulator/subject/optics.c covers them and holds the etalon. */
#include <string.h>

#include "core/base/memory.h"
#include "signal/sensors/laser-stages.h"
#include "simulator/subject/scenario.h"

#define FLUSH_M3_S (5 * LITRE / MINUTE)

static const struct mixture nitrogen = { .of[GAS_N2] = 1 };
static const struct mixture expirate = { .of = { [GAS_N2] = 0.738,
						 [GAS_O2] = 0.15,
						 [GAS_CO2] = 0.045,
						 [GAS_H2O] = 0.062,
						 [GAS_CH4] = 0.004,
						 [GAS_C2H2] = 0.001 } };

static void *create(const struct settings *given, struct error *error)
{
	const double saturated = conditions_water_fraction(BTPS(scenario_room(given).pressure_pa));

	return xmemdup(&saturated, 1, sizeof(saturated));
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	const bool breathing = strcmp(stimulus->cue, CUE_LINES) == 0;
	const double *saturated = subject;

	mouth->flow_m3_s = breathing ? 3 * FLUSH_M3_S : -FLUSH_M3_S;
	mouth->gas = mixture_with_water(breathing ? &expirate : &nitrogen, *saturated);
	mouth->supply_water = 0;
	return true;
}

static void truth(const void *subject, struct result *result)
{
	result_add_finding(result, "lasers", "Lasers",
			   "off their nominal values by laser_error_pct");
}

const struct scenario laser_calibration_scenario = {
	.name = "laser-calibration",
	.summary = "An operator who takes the lasers through their calibration",
	.example = "-o lasers.bcr --set laser_error_pct=4 --set setup_s=1",
	.protocol = "laser-calibration",
	.signals = "flow",
	.create = create,
	.step = step,
	.truth = truth,
	.destroy = free,
};
