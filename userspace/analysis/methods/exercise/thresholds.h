/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_THRESHOLDS_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_THRESHOLDS_H

/* The two ventilatory thresholds: Beaver, Wasserman and Whipp, J Appl Physiol 60:2020 (1986). */

#include "analysis/methods/exercise/course.h"
#include "core/numeric/statistics.h"

/* Two lines that meet at x, y. All NaN where the points show no such upward bend. */
struct bend {
	double x, y;
	double lower_slope, upper_slope;
	double x_error; /* Standard. */
};

struct thresholds {
	struct course ramp; /* Ten-second means from the start of the increase to the peak. */
	struct bend v_slope; /* VCO2 against VO2 */
	struct bend compensation; /* VE against VCO2 */
	struct moment first, second; /* The test at each threshold; unknown if there is none. */
	struct line efficiency; /* VE against VCO2, below the second. */
};

/* The peak is the row after the seconds with the highest VO2. Clear the ramp afterwards. */
void thresholds_find(struct thresholds *thresholds, const struct course *seconds, size_t peak,
		     const struct settings *settings, struct result *result);

#endif
