/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a sampling line does to a gas: a pure delay, then a first-order response. */
#ifndef BREATHCART_SIMULATOR_SUBJECT_ANALYSER_LAG_H
#define BREATHCART_SIMULATOR_SUBJECT_ANALYSER_LAG_H
#include <stddef.h>

#include "simulator/subject/mouth.h"

struct sampled_gas {
	struct mixture gas;
	double no;
};

struct analyser_lag {
	struct sampled_gas *line; /* The latest samples, as a ring. */
	size_t length, newest;
	double fraction; /* What the delay has beyond whole steps. */
	double gain;
	struct sampled_gas arrived, output;
	bool primed;
};

/* The rise time is from 10 to 90 %. The line starts full of the first gas that it is given. */
void analyser_lag_init(struct analyser_lag *lag, double delay_s, double rise_s, double step_s);
void analyser_lag_clear(struct analyser_lag *lag);

/* Replaces the mouth's gas and NO by what the analysers see of them at this step. */
void analyser_lag_step(struct analyser_lag *lag, struct mouth *mouth);

#endif
