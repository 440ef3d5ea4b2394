/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One trial of a washout, from its signals to the clearance of each phase. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_TEST_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_TEST_H

#include "analysis/methods/washout/clearance.h"
#include "analysis/methods/washout/tracer.h"

struct washout_test {
	const struct trial *trial;
	double *corrected_flow; /* NULL when the trial's own is used. */
	struct breath_list list;
	struct tracer tracer;
};

/* Finds the breaths and the tracer, and corrects the flow for it. Clear it even after a refusal. */
int washout_test_open(struct washout_test *test, const struct trial *trial, struct error *error);
void washout_test_clear(struct washout_test *test);

/* The clearance of one of its phases, with its end point. Clear it even after a refusal. */
int washout_test_phase(const struct washout_test *test, const struct phase *phase,
		       struct clearance *clearance, struct error *error);

/* A flag that, unless it is given, is on for a recording and off for a table. */
bool washout_corrects(const struct trial *trial, const char *key);

#endif
