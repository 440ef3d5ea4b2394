/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A blow, a held breath, an occlusion or a whole trial: one try at a test's values. */
#ifndef BREATHCART_CORE_RESULT_ATTEMPT_H
#define BREATHCART_CORE_RESULT_ATTEMPT_H

#include <stdbool.h>
#include <stddef.h>

#include "core/base/error.h"

struct result;

enum attempt_verdict {
	ATTEMPT_REJECTED,
	ATTEMPT_USABLE, /* Counts only where none is acceptable. */
	ATTEMPT_ACCEPTABLE,
};

enum attempt_decision {
	DECISION_NONE,
	DECISION_REJECT,
	DECISION_ACCEPT,
};

/* Why an attempt is not what it should be. A method keeps these as constants. */
struct attempt_fault {
	const char *flag;
	enum attempt_verdict verdict; /* The best that the attempt can then get. */
	const char *keys; /* The values that it touches, as "fvc|fev1"; NULL for all. */
	const char *advice; /* What to tell the subject or the operator; may be NULL. */
};

struct attempt_reason {
	struct attempt_fault fault;
	char *text;
};

struct attempt {
	const char *kind; /* "blow" */
	double from_s, to_s; /* On its file's clock. */
	struct result *own; /* Its values, under the keys of the test's. */
	struct attempt_reason *reasons;
	size_t reason_count;

	/* The method's own, for its rules. It is freed, and NULL, once the analysis ends. */
	void *detail;
	void (*free_detail)(void *detail); /* NULL for free() */

	/* analysis/attempts sets these. The numbers count from 1. */
	size_t number, file, number_in_file;
	bool is_after_drug;
	bool is_counted; /* In at least one of the test's values. */
	enum attempt_decision decision;
};

/* The kind is a constant. The attempt belongs to the result. */
struct attempt *result_add_attempt(struct result *result, const char *kind, double from_s,
				   double to_s);
void attempt_drop_detail(struct attempt *attempt);
void attempt_free(struct attempt *attempt);

/* Each reason also becomes a warning, which names the attempt. */
void attempt_add_reason(struct attempt *attempt, const struct attempt_fault *fault,
			const char *format, ...) PRINTF(3, 4);
bool attempt_has(const struct attempt *attempt, const char *flag);

/* For one value, or with NULL the worst over all. A decision overrules the reasons. */
enum attempt_verdict attempt_verdict(const struct attempt *attempt, const char *key);

/* "rejected", "usable" or "acceptable" */
const char *attempt_verdict_name(enum attempt_verdict verdict);

/* In SI; NaN when the attempt lacks it. */
double attempt_value(const struct attempt *attempt, const char *key);

#endif
