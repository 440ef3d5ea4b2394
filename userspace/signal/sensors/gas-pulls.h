/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The pulls of a syringe, each of which draws in another gas than the last, and the steps they make. */
#ifndef BREATHCART_SIGNAL_SENSORS_GAS_PULLS_H
#define BREATHCART_SIGNAL_SENSORS_GAS_PULLS_H

#include "core/trial/trial.h"
#include "signal/breath/front.h"

#define GAS_PULLS_LONGEST_LAG_S 3.0

/* The mean of -ln(1 - p) from p = 1/4 to 3/4: where front_half_way() finds a first-order response. */
#define HALF_WAY_TIME_CONSTANTS 0.738

enum {
	GAS_PULLS_MOST = 96
};

struct gas_pulls {
	double *flow; /* Zeroed. */
	size_t samples;
	double rate_hz;
	struct front fronts[GAS_PULLS_MOST]; /* Without .seen. */
	size_t count;
};

/* The pulls in which one analyser shows a clear step, and its levels on either side. */
struct pulled_gas {
	const double *gas;
	struct front fronts[GAS_PULLS_MOST];
	double before[GAS_PULLS_MOST], after[GAS_PULLS_MOST];
	size_t count;
};

void gas_pulls_find(struct gas_pulls *pulls, const struct trial *trial);
void gas_pulls_clear(struct gas_pulls *pulls);

void gas_pulls_time(struct pulled_gas *pulled, const struct gas_pulls *pulls, const double *gas);

/* From the fastest pulls, whose fronts are the sharpest. */
double gas_pulls_time_constant_s(const struct pulled_gas *pulled, const struct gas_pulls *pulls);

#endif
