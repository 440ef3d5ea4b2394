/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The long exhalations in .trace, each with the breath in and the hold before it. */
#ifndef BREATHCART_ANALYSIS_PREPARE_EXHALATIONS_H
#define BREATHCART_ANALYSIS_PREPARE_EXHALATIONS_H

#include "analysis/prepare/prepare.h"

/* Our choices, both longer than in quiet breathing: a breath hold, and a long exhalation. */
#define LEAST_HOLD_S	   3.0
#define LEAST_EXHALATION_S 3.5

struct exhalation {
	const struct lung_trace *trace;
	size_t excursion;
	struct excursion out;
	struct excursion in; /* Of no volume where the file starts after it. */
	double hold_s, duration_s;
	double median_m3_s;
	bool steady; /* The flow is about constant. */
	bool broken; /* Samples are missing between the breath in and its end. */
};

/* Those after a hold, and those at a steady flow, in a new array. */
struct exhalation *long_exhalations(const struct lung_trace *trace, size_t *count);

/* For .has_own_zero. A hold is longer and nearer than a mark, and a table's ends may be a slow flow. */
void zero_by_holds(struct flow_zero *zero, const struct prepared *prepared);
enum flow_sign sign_by_long_breath(const struct prepared *prepared, const char **why);

/* The mean flow in the hold, if it is more than a zero is off by; else 0. */
double exhalation_flow_in_hold(const struct exhalation *breath);

/* At least one. */
size_t exhalation_samples(const struct exhalation *breath, double duration_s);

/* The volume exhaled by an index, and the index at which a volume is. */
double exhalation_volume(const struct exhalation *breath, double index);
double exhalation_reach(const struct exhalation *breath, double volume_m3);

/* The last index at which that much was still to be inhaled; else where the hold began. */
double exhalation_inhaled_at(const struct exhalation *breath, double volume_m3);

double exhalation_time(const struct exhalation *breath);

#endif
