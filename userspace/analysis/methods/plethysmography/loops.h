/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The open breaths before an occlusion. The box sees the lung's gas compressed by the pressure that
 * drives flow, and inspired gas swelling as it warms and moistens. The first follows flow, and the
 * second follows volume with a lag.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_LOOPS_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_LOOPS_H

#include "analysis/methods/plethysmography/pant.h"

/* Each array has "count" rows. */
struct loops {
	const struct pant *pant;
	const struct box *box;
	size_t from, count, stride; /* The first sample, the rows, and the samples in a row. */
	size_t degree; /* Of the drift. */
	double *flow;
	double *gas; /* The lung's compliance to compression, in m3/Pa. */
	double *shift; /* Less that of the mouthpiece's own pressure. */
	double *leaked; /* Its integral. */
	double *heart[2];
	double *left; /* By the last fit. */
};

enum loop_model {
	LOOPS_CONSTANT, /* One resistance. */
	LOOPS_PHASES, /* One for inspiration and one for expiration. */
	LOOPS_FREE, /* Those two, which also change with flow and with the lung's volume. */
};

struct loop_fit {
	double raw, raw_error; /* In inspiration, where the model has phases. */
	double raw_expiration;
	double swelling; /* A share of the inspired volume. */
	double misfit; /* The mean square. */
};

/* False when samples are missing. Clear it in either case. */
bool loops_collect(struct loops *loops, const struct pant *pant, const struct box *box);
void loops_clear(struct loops *loops);

bool loops_fit(struct loops *loops, enum loop_model model, double warming_s, struct loop_fit *fit);

/* How many independent samples the last fit's residuals are worth. */
double loops_independent(const struct loops *loops);

/* The gas's lag behind the volume. */
struct warming {
	double time_s, error_s;
};

/* One for all the loops. */
struct warming warming_fit(struct loops *loops, size_t count);

#endif
