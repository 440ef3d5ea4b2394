/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The phases of a test: runs of breaths from a new supply, found from the tracer alone. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_PHASE_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_PHASE_H

#include "analysis/prepare/list.h"

struct phase {
	bool wash_in;
	size_t first, count; /* Whole breaths of the list that follow each other. */
	double supply; /* The tracer that is breathed in. */
	double supply_error; /* Its standard error. */
	enum {
		PHASE_FILE_ENDS,
		PHASE_SUPPLY_CHANGES,
		PHASE_GAP,
	} ended_by;
};

struct phase_list {
	struct phase *items; /* In order. */
	size_t count;
};

/* A change of supply by less than smallest_step is none. Replaces what the list held. */
void phases_find(struct phase_list *phases, const struct breath_list *list, const double *tracer,
		 double smallest_step);

#endif
