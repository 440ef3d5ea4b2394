/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The modified breaths of Smith et al., Sci Rep 11:5252 (2021): each ends when the lung passes one
 * and the same volume, the adjusted FRC. A breath that does not empty so far is merged with the next.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_ADJUSTED_FRC_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_ADJUSTED_FRC_H

#include "analysis/methods/cardiac-output/washin.h"
#include "core/catalogue/methods.h"

struct modified_breath {
	double end_s;
	size_t true_breaths;
	double end_tidal[TRACERS];
	double uptake_m3[TRACERS]; /* since the wash-in began */
	double exposure_s
		[TRACERS]; /* the time integral of the alveolar fraction since then: eq. 2 */
};

struct modified_breaths {
	double lift_m3; /* of the adjusted FRC above the FRC */
	size_t count;
	struct modified_breath breath[MODIFIED_BREATHS_MAX];
};

/* Refuses breathing that is too irregular within the first @needed modified breaths. */
int modified_breaths_find(const struct washin *washin, size_t needed,
			  struct modified_breaths *modified, struct error *error);

#endif
