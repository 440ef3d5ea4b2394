// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/mouth.h"

#include <stddef.h>

#include "core/base/text.h"

struct mouth mouth_at_rest(struct conditions room)
{
	double body_water = conditions_water_fraction(BTPS(room.pressure_pa));

	return (struct mouth){
		.gas = mixture_with_water(&dry_air, body_water),
		.supply_water = conditions_water_fraction(room),
		.mixed = dry_air,
	};
}

double *mouth_signal(struct mouth *mouth, const char *name)
{
	const struct {
		const char *name;
		double *value;
	} signals[] = {
		{ "flow", &mouth->flow_m3_s },
		{ "no", &mouth->no },
		{ "mouth_pressure", &mouth->mouth_pressure_pa },
		{ "box_pressure", &mouth->box_pressure_pa },
		{ "oesophageal_pressure", &mouth->oesophageal_pressure_pa },
		{ "mixed_o2", &mouth->mixed.of[GAS_O2] },
		{ "mixed_co2", &mouth->mixed.of[GAS_CO2] },
	};

	for (size_t i = 0; i < sizeof(signals) / sizeof(signals[0]); i++)
		if (text_equal(name, signals[i].name))
			return signals[i].value;
	for (enum gas gas = 0; gas < GAS_COUNT; gas++)
		if (text_equal(name, gas_name(gas)))
			return &mouth->gas.of[gas];
	return NULL;
}
