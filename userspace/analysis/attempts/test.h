/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The files of one test, each measured, as one result. */
#ifndef BREATHCART_ANALYSIS_ATTEMPTS_TEST_H
#define BREATHCART_ANALYSIS_ATTEMPTS_TEST_H

#include "analysis/attempts/attempts.h"

struct test_file {
	const struct trial *trial;
	struct result *part; /* What the method made of it; NULL if it is left out. */
};

struct test {
	const struct attempt_rules *rules;
	struct test_file *files;
	size_t count;
};

/* Refuses trials that cannot be of one test, and warns of those that may not be. */
int test_check_trials(const struct attempt_rules *rules, const struct trial *trials, size_t count,
		      struct result *result, struct error *error);

/* The earlier trial that this one repeats sample for sample, or NULL. */
const struct trial *test_find_duplicate(const struct trial *trials, size_t index);

/* The same checks, on what the method found. */
int test_check_parts(const struct test *test, struct error *error);
void test_check_agreement(const struct attempt_rules *rules, const struct attempts *attempts,
			  struct result *result);

/* Moves the parts' attempts into the result, and makes its values from them. */
int test_combine(const struct test *test, struct result *result, struct error *error);

/* Moves the rest of the parts into it: values that it lacks, findings, warnings, tables, plots. */
void test_merge(const struct test *test, struct result *result);

#endif
