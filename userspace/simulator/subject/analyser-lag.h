/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a sampling line does to a gas: a delay, then a first-order response. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_ANALYSER_LAG_H
#define BREATHCART_SIMULATOR_SUBJECT_ANALYSER_LAG_H
#include <stddef.h>

#include "simulator/subject/mouth.h"

struct sampled_gas {
	struct mixture gas;
	double no;
};

/* Volumes of the line are counted in what the pump draws of air in a step. */
struct line_plug {
	struct sampled_gas sampled;
	double drawn; /* All that had been drawn when this entered. */
	double drag; /* The same, each part times its viscosity over that of air. */
};

struct analyser_lag {
	struct line_plug *line; /* The latest samples, as a ring. */
	size_t length, newest, leaving;
	double volume, speed;
	double viscous_share, air_viscosity;
	struct viscosity_model viscosity;
	double gain;
	struct sampled_gas arrived, output;
	bool primed;
};

/*
 * The delay is that of air, and the rise time is from 10 to 90 %. Flow in the line is laminar, so
 * a pump of constant suction draws a viscous gas more slowly: viscous_share of the resistance, from
 * 0 to 1, follows the mean viscosity of what the line holds. It starts full of the first gas.
 */
void analyser_lag_init(struct analyser_lag *lag, double delay_s, double rise_s,
		       double viscous_share, double step_s);
void analyser_lag_clear(struct analyser_lag *lag);

/* Replaces the mouth's gas and NO by what the analysers see of them at this step. */
void analyser_lag_step(struct analyser_lag *lag, struct mouth *mouth);

#endif
