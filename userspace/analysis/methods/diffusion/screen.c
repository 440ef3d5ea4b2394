// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/diffusion/screen.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "signal/sensors/pneumotach.h"
#include "signal/sensors/standard-cart.h"

/* Only helium is used as a tracer above this. The others are too dilute to matter. */
#define HELIUM_ABOVE 0.02

static struct mixture gas_in(const struct test_breath *breath, struct excursion part,
			     const double *o2, struct mixture usual, double dry)
{
	double tracer = test_mean_of_shares(breath->trace, part, breath->tracer.aligned, 0.4, 0.8);
	double oxygen = o2 ? test_mean_of_shares(breath->trace, part, o2, 0.4, 0.8) / dry : NAN;
	struct mixture gas = { .of[GAS_CO2] = usual.of[GAS_CO2] };
	double rest = 1 - gas.of[GAS_CO2];

	if (breath->tracer.inspired > HELIUM_ABOVE)
		gas.of[GAS_HE] = fmin(fmax(tracer / dry, 0), rest);
	rest -= gas.of[GAS_HE];
	/* A lung holds no less than a tenth of oxygen: an analyser that says so is not connected. */
	gas.of[GAS_O2] = fmin(oxygen > 0.1 ? oxygen : usual.of[GAS_O2], rest);
	gas.of[GAS_N2] = rest - gas.of[GAS_O2];
	return gas;
}

void screen_correct(struct lung_trace *trace, const struct test_breath *breath)
{
	const struct trial *trial = trace->trial;
	const double *measured = trial_signal(trial, "o2");
	const struct conditions room = {
		settings_number(&trial->settings, "pressure_kPa"),
		settings_number(&trial->settings, "room_temperature_C"),
		settings_number(&trial->settings, "room_humidity_pct"),
	};
	const struct conditions cylinder = { room.pressure_pa, room.temperature_k, 0 };
	const struct conditions expired = { room.pressure_pa, PNEUMOTACH_EXPIRED_K, 1 };
	double dry = 1 - conditions_water_fraction(BTPS(room.pressure_pa));
	autofree double *o2 = measured ? series_advance(measured, trial->count,
							breath->tracer.delay_s * trial->rate_hz) :
					 NULL;
	struct mixture in = gas_in(breath, breath->in, o2, dry_air, dry);
	struct mixture out = gas_in(breath, breath->out, o2, usual_breath, dry);

	trace_scale(trace, breath->in,
		    volume_factor(cylinder, room) * pneumotach_viscosity_ratio(&dry_air, room) /
			    pneumotach_viscosity_ratio(&in, cylinder));
	trace_scale(trace, breath->out,
		    pneumotach_viscosity_ratio(&usual_breath, expired) /
			    pneumotach_viscosity_ratio(&out, expired));
}
