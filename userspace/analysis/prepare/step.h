/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The step that a gas takes as inspiration begins: where it roughly is, and its mean shape. */
#ifndef BREATHCART_ANALYSIS_PREPARE_STEP_H
#define BREATHCART_ANALYSIS_PREPARE_STEP_H

#include "analysis/prepare/lag.h"

enum {
	GAS_STEPS_MAX = 256 /* A longer recording gives breaths from all along it. */
};

struct gas_steps {
	const struct breath_list *list;
	const double *gas;
	double at[GAS_STEPS_MAX]; /* Where fresh gas reached the sampling point. */
	size_t count;
	double inspiration_s, expiration_s; /* Of the shorter breaths. */
	double near_s; /* The lag at which the gas changes fastest. */
};

void gas_steps_collect(struct gas_steps *steps, const struct breath_list *list, const double *gas);

/* Sets .near_s. False when the gas has no such step. */
bool gas_steps_locate(struct gas_steps *steps);

/* Fits a delay and a time constant to the mean step about .near_s. False when they fit badly. */
bool gas_steps_fit(const struct gas_steps *steps, struct gas_lag *lag);

#endif
