// SPDX-License-Identifier: GPL-3.0-or-later
/* The analogue sensors whose signal is a straight line in the voltage. */
#include "core/base/memory.h"
#include "signal/sensors/sensor.h"
#include "signal/sensors/standard-cart.h"

struct response {
	double at_zero, per_volt; /* SI */
};

static void nominal(const struct sensor *sensor, struct calibration *calibration)
{
	const struct response *response = sensor->data;

	calibration_set_number(calibration, sensor->name, "si_at_0_V", response->at_zero);
	calibration_set_number(calibration, sensor->name, "si_per_V", response->per_volt);
}

static void *open_linear(const struct sensor_setup *setup, struct error *error)
{
	const char *section = setup->sensor->name;
	struct response response;

	if (calibration_number(setup->calibration, section, "si_at_0_V", &response.at_zero,
			       error) ||
	    calibration_number(setup->calibration, section, "si_per_V", &response.per_volt, error))
		return NULL;
	if (response.per_volt == 0) {
		error_set(error, false, "the calibration of '%s' has a sensitivity of 0", section);
		return NULL;
	}
	return xmemdup(&response, 1, sizeof(response));
}

static bool convert(void *state, struct sensor_input *input, double *signals)
{
	const struct response *response = state;

	signals[0] = response->at_zero + response->per_volt * input->value;
	return true;
}

#define LINEAR(id, unit, zero, slope, days, text)                                                 \
	.name = (id), .summary = (text), .valid_days = (days), .signals = { { id, unit } },       \
	.data = &(const struct response){ zero, slope }, .nominal = nominal, .open = open_linear, \
	.convert = convert

/* Days that a calibration holds: analysers drift faster than pressure and temperature sensors. */
#define ANALYSER   7
#define TRANSDUCER 90

const struct sensor mouth_pressure_sensor = {
	LINEAR("mouth_pressure", "kPa", 0, MOUTH_PRESSURE_PA_PER_V, TRANSDUCER,
	       "Pressure at the mouth"),
};

const struct sensor box_pressure_sensor = {
	LINEAR("box_pressure", "Pa", 0, BOX_PRESSURE_PA_PER_V, TRANSDUCER,
	       "Pressure in the body box"),
};

const struct sensor oesophageal_pressure_sensor = {
	LINEAR("oesophageal_pressure", "kPa", 0, OESOPHAGEAL_PRESSURE_PA_PER_V, TRANSDUCER,
	       "Pressure in the oesophageal balloon"),
};

const struct sensor o2_sensor = {
	LINEAR("o2", "%", 0, O2_PER_V, ANALYSER, "Oxygen analyser"),
};

const struct sensor no_sensor = {
	LINEAR("no", "ppb", 0, NO_PER_V, ANALYSER, "Nitric oxide analyser"),
};

const struct sensor co_sensor = {
	LINEAR("co", "ppm", 0, CO_PER_V, ANALYSER, "Carbon monoxide analyser"),
};

const struct sensor tracer_sensor = {
	LINEAR("tracer", "%", 0, TRACER_PER_V, ANALYSER, "Inert tracer analyser"),
};

const struct sensor mixed_o2_sensor = {
	LINEAR("mixed_o2", "%", 0, O2_PER_V, ANALYSER, "Oxygen in the mixing chamber"),
};

const struct sensor mixed_co2_sensor = {
	LINEAR("mixed_co2", "%", 0, MIXED_CO2_PER_V, ANALYSER,
	       "Carbon dioxide in the mixing chamber"),
};

const struct sensor fork_temperature_sensor = {
	LINEAR("fork_temperature", "°C", TEMPERATURE_ZERO_K, TEMPERATURE_K_PER_V, TRANSDUCER,
	       "Temperature of the fork's cell"),
};

const struct sensor fork_pressure_sensor = {
	LINEAR("fork_pressure", "kPa", 0, CELL_PRESSURE_PA_PER_V, TRANSDUCER,
	       "Absolute pressure in the fork's cell"),
};

const struct sensor airway_temperature_sensor = {
	LINEAR("airway_temperature", "°C", TEMPERATURE_ZERO_K, TEMPERATURE_K_PER_V, TRANSDUCER,
	       "Temperature in the lasers' cell"),
};

const struct sensor airway_pressure_sensor = {
	LINEAR("airway_pressure", "kPa", 0, CELL_PRESSURE_PA_PER_V, TRANSDUCER,
	       "Absolute pressure in the lasers' cell"),
};
