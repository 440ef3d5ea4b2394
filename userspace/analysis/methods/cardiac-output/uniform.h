/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cardiac output from one well-mixed lung, to which no tracer returns. */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_UNIFORM_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_UNIFORM_H

#include "analysis/methods/cardiac-output/adjusted-frc.h"

/* Modified breaths, counted from 1. */
struct breath_range {
	size_t first;
	size_t last;
};

struct uniform_estimate {
	double blood_flow_m3_s; /* NaN if the breaths do not determine it */
	double volume_m3; /* at the adjusted FRC, with the dead space */
	double squares_m6; /* the sum of squared residuals */
};

/* The regression of Smith et al., Sci Rep 11:5252 (2021), eq. 1, on both gases at once. */
struct uniform_estimate uniform_estimate(const struct modified_breaths *modified,
					 const struct solubility *solubility,
					 struct breath_range range);

/* The uptake that eq. 1 gives for the end of this breath. */
double uniform_uptake(const struct uniform_estimate *estimate, const struct solubility *solubility,
		      const struct modified_breath *breath, enum tracer tracer);

/*
 * Blood flow in the manner of OpCirc1 (Johnson et al., J Appl Physiol 88:1650, 2000): each breath's
 * uptake of acetylene against its end-tidal change. Methane is not used.
 */
double opcirc1_blood_flow(const struct modified_breaths *modified,
			  const struct solubility *solubility, struct breath_range range);

#endif
