/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One trial of a washout, from its signals to the clearance of each phase. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_TEST_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_TEST_H

#include "analysis/methods/washout/clearance.h"
#include "analysis/methods/washout/tracer.h"

struct washout_test {
	const struct trial *trial;
	double reinspired_m3;
	struct breath_list list; /* Only its whole breaths are its own. */
	struct tracer tracer;
};

/* Finds the tracer. Clear it even after a refusal. */
int washout_test_open(struct washout_test *test, const struct prepared *prepared,
		      struct error *error);
void washout_test_clear(struct washout_test *test);

/* The clearance of one of its phases, with its end point. Clear it even after a refusal. */
int washout_test_phase(const struct washout_test *test, const struct phase *phase,
		       struct clearance *clearance, struct error *error);

#endif
