// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The pneumotachograph. Flow through its screen is laminar, so the pressure across it is
 * proportional to flow times viscosity. "flow" takes the gas to be air going in and usual breath
 * coming out; "flow_reading" is left uncorrected, for the methods that know the gas better.
 */
#include "signal/sensors/pneumotach.h"

#include <math.h>

#include "core/base/memory.h"
#include "signal/sensors/sensor.h"
#include "signal/sensors/standard-cart.h"

#define SECTION PNEUMOTACH_SECTION

struct pneumotach {
	struct pneumotach_response response;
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

double pneumotach_viscosity_ratio(const struct mixture *dry, struct conditions gas)
{
	return viscosity(dry, gas.temperature_k, conditions_water_fraction(gas)) /
	       viscosity(&dry_air, PNEUMOTACH_REFERENCE_K, 0);
}

static double reading_to_btps(const struct mixture *dry, struct conditions gas)
{
	return volume_factor(gas, BTPS(gas.pressure_pa)) / pneumotach_viscosity_ratio(dry, gas);
}

const char *flow_direction_name(enum flow_direction direction)
{
	return direction == FLOW_EXPIRED ? "expired" : "inspired";
}

static const struct {
	const char *terms, *top;
} gain_keys[FLOW_DIRECTIONS] = {
	[FLOW_EXPIRED] = { "expired_gain", "expired_top_m3_s" },
	[FLOW_INSPIRED] = { "inspired_gain", "inspired_top_m3_s" },
};

double pneumotach_gain_at(const struct pneumotach_gain *gain, double straight_m3_s)
{
	double x = fmin(straight_m3_s, gain->top_m3_s) / PNEUMOTACH_SCALE_M3_S, sum = 0;

	for (int i = PNEUMOTACH_TERMS - 1; i >= 0; i--)
		sum = sum * x + gain->terms[i];
	return sum;
}

static int load_gain(struct pneumotach_gain *gain, enum flow_direction direction,
		     const struct calibration *calibration, struct error *error)
{
	*gain = (struct pneumotach_gain){ { 1 } };
	if (!calibration_has(calibration, SECTION, gain_keys[direction].terms))
		return 0;
	if (calibration_array(calibration, SECTION, gain_keys[direction].terms, gain->terms,
			      PNEUMOTACH_TERMS, error) < 0 ||
	    calibration_number(calibration, SECTION, gain_keys[direction].top, &gain->top_m3_s,
			       error))
		return -1;
	if (gain->top_m3_s > 0 && gain->terms[0] > 0 && pneumotach_gain_at(gain, INFINITY) > 0)
		return 0;
	return refuse(error, "the calibration's '%s' of 'flow' is not positive; calibrate it again",
		      gain_keys[direction].terms);
}

int pneumotach_load(struct pneumotach_response *response, const struct calibration *calibration,
		    struct error *error)
{
	if (calibration_number(calibration, SECTION, "zero_V", &response->zero_v, error) ||
	    calibration_number(calibration, SECTION, "V_per_m3_s", &response->v_per_m3_s, error))
		return -1;
	if (response->v_per_m3_s == 0)
		return refuse(error, "the calibration of 'flow' has a sensitivity of 0");
	for (int direction = 0; direction < FLOW_DIRECTIONS; direction++)
		if (load_gain(&response->gains[direction], direction, calibration, error))
			return -1;
	return 0;
}

void pneumotach_store(const struct pneumotach_response *response, struct calibration *calibration)
{
	calibration_set_number(calibration, SECTION, "zero_V", response->zero_v);
	calibration_set_number(calibration, SECTION, "V_per_m3_s", response->v_per_m3_s);
	for (int direction = 0; direction < FLOW_DIRECTIONS; direction++) {
		const struct pneumotach_gain *gain = &response->gains[direction];

		calibration_set_array(calibration, SECTION, gain_keys[direction].terms, gain->terms,
				      PNEUMOTACH_TERMS);
		calibration_set_number(calibration, SECTION, gain_keys[direction].top,
				       gain->top_m3_s);
	}
}

static void *open_pneumotach(const struct sensor_setup *setup, struct error *error)
{
	struct conditions expired = { .pressure_pa = setup->room.pressure_pa, .humidity = 1 };
	struct pneumotach head;

	if (pneumotach_load(&head.response, setup->calibration, error) ||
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
	const struct pneumotach_response *response = &head->response;
	double straight = (input->value - response->zero_v) / response->v_per_m3_s;
	double reading =
		straight *
		pneumotach_gain_at(&response->gains[straight > 0 ? FLOW_EXPIRED : FLOW_INSPIRED],
				   fabs(straight));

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
