// SPDX-License-Identifier: GPL-3.0-or-later
/* The SFM3300, a thermal sensor that reads the standard volume of all the gas that passes. */
#include "core/base/memory.h"
#include "signal/sensors/sensor.h"
#include "signal/sensors/standard-cart.h"

#define SECTION "digital_flow"

struct digital_flow {
	double zero; /* standard m3/s */
	double inspired, expired; /* From the reading to BTPS. */
};

static void nominal(const struct sensor *sensor, struct calibration *calibration)
{
	calibration_set_number(calibration, SECTION, "zero_m3_s", 0);
	calibration_set_number(calibration, SECTION, "gain", 1);
	calibration_set_number(calibration, SECTION, "expired_temperature_K", PNEUMOTACH_EXPIRED_K);
}

static double standard_to_btps(struct conditions gas)
{
	double to_actual =
		SFM3300_STANDARD_PA / gas.pressure_pa * gas.temperature_k / SFM3300_STANDARD_K;

	return to_actual * volume_factor(gas, BTPS(gas.pressure_pa));
}

static void *open_digital_flow(const struct sensor_setup *setup, struct error *error)
{
	struct conditions expired = { .pressure_pa = setup->room.pressure_pa, .humidity = 1 };
	struct digital_flow flow;
	double gain;

	if (calibration_number(setup->calibration, SECTION, "zero_m3_s", &flow.zero, error) ||
	    calibration_number(setup->calibration, SECTION, "gain", &gain, error) ||
	    calibration_number(setup->calibration, SECTION, "expired_temperature_K",
			       &expired.temperature_k, error))
		return NULL;
	flow.inspired = gain * standard_to_btps(setup->room);
	flow.expired = gain * standard_to_btps(expired);
	return xmemdup(&flow, 1, sizeof(flow));
}

static bool convert(void *state, struct sensor_input *input, double *signals)
{
	const struct digital_flow *flow = state;
	double reading = input->value - flow->zero;

	signals[0] = reading * (reading > 0 ? flow->expired : flow->inspired);
	return true;
}

const struct sensor digital_flow_sensor = {
	.name = SECTION,
	.summary = "SFM3300 digital flow sensor",
	.signals = { { "digital_flow", "L/s", .stands_in_for = "flow" } },
	.caveat =
		"Flow is from the SFM3300, which saturates at 4.2 L/s and reads wrongly in helium",
	.nominal = nominal,
	.open = open_digital_flow,
	.convert = convert,
};
