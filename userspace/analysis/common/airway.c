// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/common/airway.h"

#include <math.h>

#include "analysis/common/timing.h"
#include "core/base/memory.h"
#include "core/physics/gas.h"
#include "signal/sensors/standard-cart.h"

/* Viscosity changes by 0.25 % a kelvin, and is worked out again after this much. */
#define SAME_K 0.1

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

static void copy_signal(struct trial *view, const char *name, const double *values)
{
	if (values)
		trial_put_signal(view, name, xmemdup(values, view->count, sizeof(*values)));
}

static void view_recording(const struct trial *trial, struct trial *view, struct result *result)
{
	const double *signal[SIGNALS];
	const char *missing = NULL;

	for (int i = 0; i < SIGNALS; i++) {
		signal[i] = trial_signal(trial, names[i]);
		if (!signal[i] && i < C2H2)
			missing = names[i];
	}
	if (missing) {
		result_warn(result, "assumed_gas",
			    "the recording has no %s, so the flow is corrected for an assumed gas",
			    missing);
		copy_signal(view, "flow", trial_signal(trial, "flow"));
	} else {
		trial_put_signal(view, "flow", molecular_flow(trial, signal));
	}
	copy_signal(view, "o2", signal[O2]);
	copy_signal(view, "co2", signal[CO2]);
}

int airway_analyse(const struct trial *trial, airway_analysis *analysis, struct result *result,
		   struct error *error)
{
	struct trial view = { .name = xstrdup(trial->name ? trial->name : ""),
			      .is_recording = trial->is_recording,
			      .count = trial->count,
			      .start_s = trial->start_s,
			      .rate_hz = trial->rate_hz };
	int status;

	settings_copy(&view.settings, &trial->settings);
	if (trial->is_recording) {
		view_recording(trial, &view, result);
	} else {
		copy_signal(&view, "flow", trial_signal(trial, "flow"));
		copy_signal(&view, "o2", trial_signal(trial, "o2"));
		copy_signal(&view, "co2", trial_signal(trial, "co2"));
	}
	copy_signal(&view, "c2h2", trial_signal(trial, "c2h2"));
	copy_signal(&view, "ch4", trial_signal(trial, "ch4"));
	timing_bridge_gaps(&view, result);
	status = timing_settle_delay(&view, result, error);
	if (!status)
		status = analysis(&view, result, error);
	trial_clear(&view);
	return status;
}
