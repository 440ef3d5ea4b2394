// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The pneumotachograph. Flow through its screen is laminar, so the pressure across it is
 * proportional to flow times viscosity. "flow" takes the gas to be air going in and usual breath
 * coming out; "flow_reading" is left uncorrected, for the methods that know the gas better.
 */
#include "base/memory.h"
#include "sensors/sensor.h"
#include "sensors/standard-cart.h"

#define SECTION "flow"

struct pneumotach {
	double zero_v, v_per_m3_s;
	double inspired, expired; /* From the reading to BTPS. */
};

static void nominal(const struct sensor *sensor, struct calibration *calibration)
{
	calibration_set_number(calibration, SECTION, "zero_V", 0);
	calibration_set_number(calibration, SECTION, "V_per_m3_s", PNEUMOTACH_V_PER_M3_S);
	calibration_set_number(calibration, SECTION, "expired_temperature_K", PNEUMOTACH_EXPIRED_K);
}

static double viscosity(const struct mixture *dry, double temperature_k, double water)
{
	struct mixture moist = mixture_with_water(dry, water);
	struct viscosity_model model;

	viscosity_model_init(&model, temperature_k);
	return mixture_viscosity(&model, &moist);
}

static double reading_to_btps(const struct mixture *dry, struct conditions gas)
{
	return viscosity(&dry_air, PNEUMOTACH_REFERENCE_K, 0) /
	       viscosity(dry, gas.temperature_k, conditions_water_fraction(gas)) *
	       volume_factor(gas, BTPS(gas.pressure_pa));
}

static void *open_pneumotach(const struct sensor_setup *setup, struct error *error)
{
	struct conditions expired = { .pressure_pa = setup->room.pressure_pa, .humidity = 1 };
	struct pneumotach head;

	if (calibration_number(setup->calibration, SECTION, "zero_V", &head.zero_v, error) ||
	    calibration_number(setup->calibration, SECTION, "V_per_m3_s", &head.v_per_m3_s,
			       error) ||
	    calibration_number(setup->calibration, SECTION, "expired_temperature_K",
			       &expired.temperature_k, error))
		return NULL;
	head.inspired = reading_to_btps(&dry_air, setup->room);
	head.expired = reading_to_btps(&usual_breath, expired);
	return xmemdup(&head, 1, sizeof(head));
}

static bool convert(void *state, struct sensor_input *input, double *signals)
{
	const struct pneumotach *head = state;
	double reading = (input->value - head->zero_v) / head->v_per_m3_s;

	signals[0] = reading * (reading > 0 ? head->expired : head->inspired);
	signals[1] = reading;
	return true;
}

const struct sensor pneumotach_sensor = {
	.name = SECTION,
	.summary = "Pneumotachograph",
	.valid_days = 1, /* Graham et al. 2019, ATS/ERS: verify with a syringe daily. */
	.signals = { { "flow", "L/s" }, { "flow_reading", "L/s" } },
	.nominal = nominal,
	.open = open_pneumotach,
	.convert = convert,
};
