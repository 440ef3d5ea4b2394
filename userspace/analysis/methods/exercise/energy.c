// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/energy.h"

#include <math.h>

#include "core/base/units.h"

/* Beyond these ratios the CO2 comes from, or goes into, the body's stores. */
#define LEAST_RER 0.67
#define MOST_RER  1.0

struct energy_use energy_use(double o2_m3_s, double co2_m3_s, double nitrogen_kg_s)
{
	double o2 = unit_from_si(o2_m3_s, "L/min"), co2 = unit_from_si(co2_m3_s, "L/min");
	double nitrogen = unit_from_si(nitrogen_kg_s, "g/min");
	/* Weir, J Physiol 109:1 (1949). */
	struct energy_use use = {
		unit_to_si(3.941 * o2 + 1.106 * co2 - 2.17 * nitrogen, "kcal/min"), NAN, NAN
	};

	/* Frayn, J Appl Physiol 55:628 (1983). */
	if (co2 >= LEAST_RER * o2 && co2 <= MOST_RER * o2) {
		use.fat_kg_s = unit_to_si(fmax(0, 1.67 * (o2 - co2) - 1.92 * nitrogen), "g/min");
		use.carbohydrate_kg_s =
			unit_to_si(fmax(0, 4.55 * co2 - 3.21 * o2 - 2.87 * nitrogen), "g/min");
	}
	return use;
}
