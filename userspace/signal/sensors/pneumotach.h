/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_SENSORS_PNEUMOTACH_H
#define BREATHCART_SIGNAL_SENSORS_PNEUMOTACH_H

/* The pneumotachograph's response, as its calibration has it. */

#include "core/physics/gas.h"
#include "signal/sensors/calibration.h"

#define PNEUMOTACH_SECTION "flow"

/* The gain is a polynomial in the size of the straight reading over this. */
#define PNEUMOTACH_SCALE_M3_S (12 * LITRE)

enum {
	PNEUMOTACH_TERMS = 3
};

enum flow_direction {
	FLOW_EXPIRED,
	FLOW_INSPIRED,
	FLOW_DIRECTIONS,
};

struct pneumotach_response {
	double zero_v, v_per_m3_s; /* These give the straight reading. */
	struct pneumotach_gain {
		double terms[PNEUMOTACH_TERMS];
		double top_m3_s; /* The highest straight reading that was calibrated. */
	} gains[FLOW_DIRECTIONS];
};

/* "expired" or "inspired". */
const char *flow_direction_name(enum flow_direction direction);

/* A section without gains has a gain of 1. */
int pneumotach_load(struct pneumotach_response *response, const struct calibration *calibration,
		    struct error *error);
void pneumotach_store(const struct pneumotach_response *response, struct calibration *calibration);

/* For a positive reading. Beyond the top it stays what it is there. */
double pneumotach_gain_at(const struct pneumotach_gain *gain, double straight_m3_s);

/* What the screen reads for a unit of flow of that dry gas, moistened to the conditions. */
double pneumotach_viscosity_ratio(const struct mixture *dry, struct conditions gas);

#endif
