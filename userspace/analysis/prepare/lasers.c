// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/lasers.h"

#include <math.h>

#include "analysis/prepare/conditions.h"
#include "analysis/prepare/gaps.h"
#include "analysis/prepare/gas.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"
#include "signal/sensors/standard-cart.h"

/* Viscosity changes by 0.25 % a kelvin, and is worked out again after this much. */
#define SAME_K 0.1

/* Our choice: a tenth of the weakest test gas, and many times a laser's noise. */
#define LEAST_TRACER (200 * PPM)

enum {
	READING,
	TEMPERATURE,
	PRESSURE,
	WATER,
	CO2,
	O2,
	C2H2,
	CH4,
	SIGNALS
};

static const char *const names[SIGNALS] = { "flow_reading",
					    "airway_temperature",
					    "airway_pressure",
					    "laser_h2o",
					    "laser_co2",
					    "laser_o2",
					    "c2h2",
					    "ch4" };

/* The gas in the screen. What the lasers do not see is nitrogen, with the air's share of argon. */
static struct mixture gas_in_screen(const double *const *signal, size_t i, double saturated)
{
	const double water = signal[WATER][i], dry = (1 - water) / (1 - saturated);
	struct mixture gas = { .of = { [GAS_H2O] = water,
				       [GAS_CO2] = dry * signal[CO2][i],
				       [GAS_O2] = dry * signal[O2][i],
				       [GAS_C2H2] = signal[C2H2] ? dry * signal[C2H2][i] : 0,
				       [GAS_CH4] = signal[CH4] ? dry * signal[CH4][i] : 0 } };
	double rest = 1;

	for (int g = 0; g < GAS_COUNT; g++)
		rest -= gas.of[g];
	gas.of[GAS_AR] = rest * AIR_AR / (AIR_AR + AIR_N2);
	gas.of[GAS_N2] = rest - gas.of[GAS_AR];
	return gas;
}

/* The reading for each unit of flow, where the flow is largest in that direction. */
static double reading_per_flow(const struct trial *raw, bool outwards)
{
	const double *flow = trial_signal(raw, "flow");
	const size_t at = (outwards ? series_argmax : series_argmin)(flow, raw->count);

	return trial_signal(raw, names[READING])[at] / flow[at];
}

/* The stage has corrected the flow's zero, and the reading needs the same. */
static double *zeroed_reading(const struct prepared *prepared)
{
	const struct trial *raw = prepared->raw;
	const double *before = trial_signal(raw, "flow");
	const double *after = trial_signal(&prepared->trial, "flow");
	const double in = reading_per_flow(raw, false), out = reading_per_flow(raw, true);
	double *reading = xmemdup(trial_signal(raw, names[READING]), raw->count, sizeof(*reading));

	for (size_t i = 0; i < raw->count; i++)
		reading[i] -= (before[i] - after[i]) * (before[i] > after[i] ? out : in);
	return reading;
}

/*
 * Poiseuille's law gives the volume that passes the screen, and the gas law its dry molecules. The
 * result is the volume that those fill at BTPS. Where a laser has no value, the sensor's own flow,
 * for an assumed gas, stands in.
 */
static double *molecular_flow(const struct trial *trial, const double *const *signal)
{
	const double barometric_pa = settings_number(&trial->settings, "pressure_kPa");
	const double saturated = conditions_water_fraction(BTPS(barometric_pa));
	const double body_density = barometric_pa * (1 - saturated) / BODY_TEMPERATURE_K;
	const double *assumed = trial_signal(trial, "flow");
	double *flow = xcalloc(trial->count, sizeof(*flow));
	double model_k = PNEUMOTACH_REFERENCE_K, reference;
	struct viscosity_model model;

	viscosity_model_init(&model, model_k);
	reference = mixture_viscosity(&model, &dry_air);
	for (size_t i = 0; i < trial->count; i++) {
		const struct mixture gas = gas_in_screen(signal, i, saturated);
		const double temperature_k = signal[TEMPERATURE][i];
		const double density = signal[PRESSURE][i] * (1 - gas.of[GAS_H2O]) / temperature_k;

		if (fabs(temperature_k - model_k) > SAME_K) {
			model_k = temperature_k;
			viscosity_model_init(&model, model_k);
		}
		flow[i] = isnan(gas.of[GAS_N2]) ?
				  assumed[i] :
				  signal[READING][i] * reference / mixture_viscosity(&model, &gas) *
					  density / body_density;
	}
	return flow;
}

static void take_laser(struct prepared *prepared, const char *gas, const double *values)
{
	if (values)
		prepared_put(prepared, gas,
			     xmemdup(values, prepared->trial.count, sizeof(*values)));
}

static void take_recording(struct prepared *prepared)
{
	autofree double *reading = NULL;
	const double *signal[SIGNALS];
	const char *missing = NULL;

	for (int i = 0; i < SIGNALS; i++) {
		signal[i] = trial_signal(&prepared->trial, names[i]);
		if (!signal[i] && i < C2H2)
			missing = names[i];
	}
	take_laser(prepared, "o2", signal[O2]);
	take_laser(prepared, "co2", signal[CO2]);
	if (missing) {
		result_warn(prepared->notes, "assumed_gas",
			    "the recording has no %s, so the flow is corrected for an assumed gas",
			    missing);
		return;
	}
	reading = zeroed_reading(prepared);
	signal[READING] = reading;
	prepared_put(prepared, "flow", molecular_flow(&prepared->trial, signal));
}

int flow_by_lasers(struct prepared *prepared, struct error *error)
{
	if (prepared->trial.is_recording)
		take_recording(prepared);
	else if (flow_for_gas(prepared, error))
		return -1;
	gaps_bridge(prepared, "flow|o2|co2|c2h2|ch4");
	return 0;
}

enum flow_sign sign_by_uptake(const struct prepared *prepared, const char **why)
{
	const struct trial *trial = &prepared->trial;
	const struct breath_list *list = &prepared->breaths;
	const double *co2 = trial_signal(trial, names[CO2]),
		     *c2h2 = trial_signal(trial, names[C2H2]);
	double expired_m3 = 0;

	*why = "CO2 is high while the flow is inspiratory";
	if (co2 && breath_flow_is_upright(list, co2))
		return SIGN_RIGHT;
	if (co2 && breath_flow_is_inverted(list, co2, 0))
		return SIGN_WRONG;
	if (!c2h2 || !(stats_quantile(c2h2, trial->count, 0.9) > LEAST_TRACER))
		return SIGN_UNKNOWN;
	for (const struct breath *breath = list->breaths; breath < list->breaths + list->count;
	     breath++) {
		const double net =
			breath_gas_volume(list, c2h2, breath->inspiration_start, breath->end);

		expired_m3 += isnan(net) ? 0 : net;
	}
	/* A gas that lags by half a breath looks the same, so the opposite proves nothing. */
	return expired_m3 < 0 ? SIGN_RIGHT : SIGN_UNKNOWN;
}
