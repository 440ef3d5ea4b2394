/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_PANELS_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_PANELS_H

/* Wasserman's nine panels, in their original order. */

#include "analysis/methods/exercise/thresholds.h"

/* A panel for which the test has no data is left out. mvv_m3_s may be NaN. */
void panels_add(struct result *result, const struct course *seconds,
		const struct thresholds *thresholds, double mvv_m3_s);

#endif
