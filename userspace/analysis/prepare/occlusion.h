/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_PREPARE_OCCLUSION_H
#define BREATHCART_ANALYSIS_PREPARE_OCCLUSION_H

#include "analysis/prepare/trace.h"

/* From the first to the last sample in which there is pressure at the mouth without flow. */
struct occlusion {
	size_t from, to;
	double lowest_pa, highest_pa;
	double leak_m3_s; /* The flow that follows the pressure, at its peak; 0 if none is clear. */
	bool has_gap;
};

struct occlusions {
	double *pressure; /* At the mouth, less what it reads with the airway open and no flow. */
	struct occlusion *list;
	size_t count;
};

/*
 * Finds them from the signals alone, where the pressure is more than least_pa from zero. A trial
 * without mouth pressure has none, and a pressure of zero throughout.
 */
void occlusions_find(struct occlusions *found, const struct lung_trace *trace, double least_pa);
void occlusions_clear(struct occlusions *found);

/* Without flow to tell by, only a fair share of the whole swing shows panting. */
double occlusion_least_pa(const struct trial *trial, double least_pa);

double occlusion_peak_pa(const struct occlusion *occlusion);
double occlusion_duration_s(const struct occlusion *occlusion, const struct lung_trace *trace);
bool occlusion_leaks(const struct occlusion *occlusion);

#endif
