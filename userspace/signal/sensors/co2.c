// SPDX-License-Identifier: GPL-3.0-or-later
/* The infrared CO2 detector, by the law of Beer and Lambert (Wang et al., equation 24). */
#include <math.h>

#include "core/base/memory.h"
#include "signal/sensors/sensor.h"
#include "signal/sensors/sidestream.h"
#include "signal/sensors/standard-cart.h"

#define SECTION "co2"

struct co2 {
	double clear_v;
	double absorbance_per_pa;
	double cell_to_btps; /* The ice bath has taken most of the water. */
};

static void store(struct calibration *calibration, double clear_v, double absorbance_per_pa)
{
	calibration_set_number(calibration, SECTION, "clear_V", clear_v);
	calibration_set_number(calibration, SECTION, "absorbance_per_Pa", absorbance_per_pa);
}

static void co2_nominal(const struct sensor *sensor, struct calibration *calibration)
{
	store(calibration, CO2_CLEAR_V, CO2_ABSORBANCE_PER_PA);
}

static void *co2_open(const struct sensor_setup *setup, struct error *error)
{
	double water = conditions_water_fraction(BTPS(setup->room.pressure_pa));
	struct co2 co2 = { .cell_to_btps = (1 - water) / (1 - SIDESTREAM_WATER) };

	if (calibration_number(setup->calibration, SECTION, "clear_V", &co2.clear_v, error) ||
	    calibration_number(setup->calibration, SECTION, "absorbance_per_Pa",
			       &co2.absorbance_per_pa, error))
		return NULL;
	if (co2.clear_v > 0 && co2.absorbance_per_pa > 0)
		return xmemdup(&co2, 1, sizeof(co2));
	error_set(error, false,
		  "the calibration's [co2] clear_V and absorbance_per_Pa must be positive");
	return NULL;
}

static bool co2_convert(void *state, struct sensor_input *input, double *signals)
{
	const struct co2 *co2 = state;
	double cell_pa = input->needs[0];

	signals[0] = NAN;
	if (input->value > 0 && cell_pa > 0)
		signals[0] = log(co2->clear_v / input->value) / co2->absorbance_per_pa / cell_pa *
			     co2->cell_to_btps;
	return true;
}

const struct sensor co2_sensor = {
	.name = "co2",
	.summary = "Infrared CO2 detector, in the sidestream",
	.valid_days = 7,
	.signals = { { "co2", "%" } },
	.needs = { "fork_pressure" },
	.nominal = co2_nominal,
	.open = co2_open,
	.convert = co2_convert,
};

static int co2_fit(const struct calibrator *calibrator, const struct calibration_trial *trials,
		   size_t count, struct calibration *calibration, struct result *result,
		   struct error *error)
{
	struct two_levels volts, pressure;
	double span, span_pa, absorbance;

	if (two_gas_read(&volts, trials, count, "raw_co2", error) ||
	    two_gas_read(&pressure, trials, count, "fork_pressure", error))
		return -1;
	span = two_gas_mixture(settings_number(&trials->trial.settings, "span_co2_pct"))
		       .of[GAS_CO2];
	span_pa = span * pressure.span;
	absorbance = log(volts.zero / volts.span) / span_pa;
	if (two_gas_check(&volts, absorbance / CO2_ABSORBANCE_PER_PA, error))
		return -1;

	store(calibration, volts.zero, absorbance);
	result_add_headline(result, "clear", "Signal without CO2", "V", volts.zero);
	result_add_headline(result, "absorbance", "Absorbance", "1/kPa", absorbance);
	result_add_value(result, "noise", "Noise of a sample, as CO2", "%",
			 volts.noise / (volts.zero - volts.span) * span);
	return 0;
}

static const struct signal_spec co2_signals[] = {
	{ "raw_co2", "V", .required = true, .help = "The infrared detector" },
	{ "fork_pressure", "kPa", .required = true, .help = "Absolute pressure in the sidestream" },
	{ 0 },
};

const struct calibrator co2_calibrator = {
	.name = "co2",
	.summary = "The infrared CO2 detector, from nitrogen and a span gas",
	.example = "--set span_co2_pct=5.6",
	.protocol = "two-gas",
	.signals = co2_signals,
	.settings = two_gas_settings,
	.fit = co2_fit,
};
