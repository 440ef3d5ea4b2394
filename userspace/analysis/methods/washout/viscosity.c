// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/viscosity.h"

#include <math.h>

#include "core/base/memory.h"
#include "signal/sensors/standard-cart.h"

/* The gas in the screen, in one direction. */
struct screen {
	struct viscosity_model model;
	double water;
	double assumed_viscosity;
};

static void screen_init(struct screen *screen, const struct mixture *assumed,
			struct conditions conditions)
{
	struct mixture moist;

	screen->water = conditions_water_fraction(conditions);
	moist = mixture_with_water(assumed, screen->water);
	viscosity_model_init(&screen->model, conditions.temperature_k);
	screen->assumed_viscosity = mixture_viscosity(&screen->model, &moist);
}

static double within(double fraction, double most)
{
	return fmin(fmax(fraction, 0), most);
}

/* A gas that was not measured is as the flow assumed. */
static struct mixture dry_gas_at(const struct tracer *tracer, size_t i, double dry,
				 const struct mixture *assumed)
{
	double co2 = within(tracer->co2 ? tracer->co2[i] / dry : assumed->of[GAS_CO2], 0.2);
	double own = within(tracer->fraction[i] / dry, 1 - co2), o2, inert;
	struct mixture gas = { .of[GAS_CO2] = co2 };

	if (tracer->gas == GAS_N2) {
		inert = own;
		o2 = 1 - co2 - inert;
	} else {
		gas.of[tracer->gas] = own;
		o2 = within(tracer->o2 ? tracer->o2[i] / dry : AIR_O2 - co2, 1 - co2 - own);
		inert = 1 - co2 - own - o2;
	}
	gas.of[GAS_O2] = o2;
	gas.of[GAS_N2] = inert * AIR_N2 / (AIR_N2 + AIR_AR);
	gas.of[GAS_AR] = inert - gas.of[GAS_N2];
	return gas;
}

static double factor_for(const struct screen *screen, struct mixture gas, double water)
{
	gas = mixture_with_water(&gas, water);
	return screen->assumed_viscosity / mixture_viscosity(&screen->model, &gas) * (1 - water) /
	       (1 - screen->water);
}

double *viscosity_correct(const struct trial *trial, const struct tracer *tracer)
{
	const struct conditions room = {
		settings_number(&trial->settings, "pressure_kPa"),
		settings_number(&trial->settings, "room_temperature_C"),
		settings_number(&trial->settings, "room_humidity_pct"),
	};
	double dry = 1 - conditions_water_fraction(BTPS(room.pressure_pa));
	double *flow = xmemdup(trial_signal(trial, "flow"), trial->count, sizeof(*flow));
	const struct event *valve = trial_next_event(trial, NULL, "gas");
	bool from_cylinder = false;
	struct screen in, out;

	screen_init(&in, &dry_air, room);
	screen_init(&out, &usual_breath,
		    (struct conditions){ room.pressure_pa, PNEUMOTACH_EXPIRED_K, 1 });
	for (size_t i = 0; i < trial->count; i++) {
		for (; valve && trial_index(trial, valve->time_s) <= (double)i;
		     valve = trial_next_event(trial, valve, "gas"))
			from_cylinder = valve->value > 0;
		/* A breath that lacks its tracer is not used, so its flow may stay as it is. */
		if (isnan(tracer->fraction[i]))
			continue;
		if (flow[i] > 0)
			flow[i] *= factor_for(&out, dry_gas_at(tracer, i, dry, &usual_breath),
					      out.water);
		else
			flow[i] *= factor_for(&in, dry_gas_at(tracer, i, dry, &dry_air),
					      from_cylinder ? 0 : in.water);
	}
	return flow;
}
