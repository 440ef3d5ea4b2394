/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Acceptability, repeatability and grades, by ATS/ERS 2019 (doi:10.1164/rccm.201908-1590ST). */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_QUALITY_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_QUALITY_H

#include "analysis/methods/spirometry/forced.h"

enum forced_fault {
	FAULT_SLOW_START,
	FAULT_COUGH, /* In the first second; a later one does not count. */
	FAULT_EARLY_CLOSURE, /* Of the glottis, in the first second. */
	FAULT_LATE_CLOSURE,
	FAULT_EARLY_END,
	FAULT_NOT_FULL, /* The inspiration after the blow was larger than the blow. */
	FORCED_FAULTS,
};

enum rating {
	RATING_REJECTED,
	RATING_USABLE,
	RATING_ACCEPTABLE,
};

struct fault_rule {
	const char *flag;
	const char *name;
	const char *explanation;
	enum rating fev1, fvc; /* The best that a blow with this fault can be. */
};

extern const struct fault_rule fault_rules[FORCED_FAULTS];

/* Sets the faults of blows that were given in this order. The age may be NaN. */
void quality_judge(struct forced *blows, size_t count, double age);

bool quality_has(const struct forced *blow, enum forced_fault fault);

/* For FORCED_FVC or FORCED_FEV1. Peak flow, like FEV1, depends on the start alone. */
enum rating quality_rating(const struct forced *blow, enum forced_index index);

struct best {
	const struct forced *blow; /* The largest of the best rated; NULL if none has the index. */
	enum rating rating;
	size_t count; /* Of that rating. */
	double difference; /* To the second largest of them; NaN if there is none. */
};

struct best quality_best(const struct forced *blows, size_t count, enum forced_index index);

/* The blow that gives the other indices: of the best rated, that with the most FEV1 + FVC. */
const struct forced *quality_best_curve(const struct forced *blows, size_t count);

/* 'A' to 'F', or 'U' for usable. */
char quality_grade(const struct best *best, enum forced_index index, double age);

#endif
