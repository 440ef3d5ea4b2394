/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The tracer of a washout: which gas it is, where it comes from, and its phases. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_TRACER_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_TRACER_H

#include "analysis/methods/washout/phase.h"
#include "analysis/prepare/prepare.h"
#include "core/physics/gas.h"

/* Each array is the tracer's own, and is a fraction of BTPS gas. */
struct tracer {
	enum gas gas;
	const char *name; /* "helium" */
	const char *source; /* "measured", or how it was worked out */
	double *fraction;
	double *co2, *o2; /* NULL when unknown */
	double opening; /* The very first sample, before alignment; NaN for a derived tracer. */
	bool is_timed; /* Its lag was measured. */

	/* Of a tracer from density; else NaN and 0. */
	double exchange_slope; /* Q_r: the fall of O2 for a rise of CO2. */
	bool exchange_assumed; /* There was no breath of air to fit it on. */
	double expired_zero_error; /* What its scatter does to the expired fraction. */

	struct phase_list phases;
};

/* Tries each source that the trial has and the setting "tracer" allows, until one has a phase. */
int tracer_find(struct tracer *tracer, const struct prepared *prepared,
		const struct breath_list *list, struct error *error);
void tracer_clear(struct tracer *tracer);

/* Names a tracer that is worked out as its gas, so that the flow can be corrected for it. */
int tracer_derive(struct prepared *prepared, struct error *error);

/*
 * What a phase has still to wash away, as a new array: positive, and 0 in the gas supplied.
 * In a wash-in, that is the gas which the tracer displaces.
 */
double *tracer_excess(const struct tracer *tracer, const struct phase *phase,
		      const struct breath_list *list, double water);

#endif
