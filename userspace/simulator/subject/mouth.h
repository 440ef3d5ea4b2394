/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What passes between the virtual subject and the cart at each step. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_MOUTH_H
#define BREATHCART_SIMULATOR_SUBJECT_MOUTH_H
#include <stdbool.h>

#include "core/physics/gas.h"

/* What the subject can see and feel. */
struct stimulus {
	double time_s; /* From the start. The step's mean values stand for this instant. */
	double step_s;
	bool shutter, occluder, gas; /* The valves: open, airway shut, test gas. */
	const char *cue; /* That of the protocol's present prompt; "" when there is none. */
	double cue_s; /* How long it has stood. */
	double target; /* The prompt's target in SI, such as a flow or a load; or NaN. */
};

/* The physical state at the cart's sensors. */
struct mouth {
	double flow_m3_s; /* Through the sensor: BTPS, positive in expiration. */
	bool from_syringe; /* Then the flow is of room air as it is, in both directions. */
	struct mixture gas; /* At the sampling point, as it is or will be at BTPS. */
	double supply_water; /* The fraction of water in the inspired gas before it is moistened. */
	double no; /* A fraction, like the gases. */
	/* Above the room's. */
	double mouth_pressure_pa, box_pressure_pa, oesophageal_pressure_pa;
	struct mixture mixed; /* In the mixing chamber; dry. */

	/* For a replay whose gases lag already: what the analysers show, in place of .gas. */
	bool is_analysed;
	struct mixture analysed;
};

/* No flow, in room air. */
struct mouth mouth_at_rest(struct conditions room);

/*
 * A true signal by its name in a trial: flow, any gas of core/physics/gas.h, no, mouth_pressure,
 * box_pressure, oesophageal_pressure, mixed_o2, mixed_co2. NULL for another name.
 */
double *mouth_signal(struct mouth *mouth, const char *name);

#endif
