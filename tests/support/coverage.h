/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * How often the 95 % interval of each headline value holds the truth. A value has one if it has
 * ci_low and ci_high, or an uncertainty.
 */
#ifndef BREATHCART_SUPPORT_COVERAGE_H
#define BREATHCART_SUPPORT_COVERAGE_H

#include "tests/support/analyse.h"

enum {
	COVERAGE_KEYS = 8
};

/* Set the two names, and leave the rest zeroed. */
struct coverage {
	const char *method, *subjects; /* "washout", "COPD" */
	size_t runs, warned;
	struct covered {
		char key[48];
		size_t given, held;
	} keys[COVERAGE_KEYS];
};

/* COVERAGE_RUNS from the environment, else the few that CI can afford. */
size_t coverage_runs(size_t few);

/* The truth has the result's keys; a headline that it lacks is passed over. */
void coverage_add(struct coverage *coverage, const struct result *result,
		  const struct result *truth);

/* Prints a row of the manual's table for each value. */
void coverage_print(const struct coverage *coverage);

/*
 * Fails unless the value's share is from 90 to 99 %. With under 200 runs, it fails only for a count
 * that a share of 90 % gives less than once in a hundred times.
 */
void assert_covered(const struct coverage *coverage, const char *key);

#endif
