/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_VOC_EXHALATIONS_H
#define BREATHCART_ANALYSIS_METHODS_VOC_EXHALATIONS_H

/* Exhalations in the trace of a PTR-MS that samples at the mouth, with no shutter. */
#include "core/trial/trial.h"

/* The rows above half of its height. */
struct ion_exhalation {
	size_t first, last;
	bool is_cut; /* A gap or the end of the file hides its end. */
};

struct ion_exhalations {
	struct ion_exhalation *of; /* The caller frees it. */
	size_t count;
	const double *tracer_cps;
	double room_below_cps;
};

/* Finds none in a trace that does not return to a background between short peaks. */
struct ion_exhalations exhalations_find(const struct trial *trial, const double *tracer_cps);

/* The median of the second half, as the shutter would sample it. NaN for a cut one. */
double exhalation_end_tidal(const struct ion_exhalation *exhalation, const double *values);

/* The median of the rows between the exhalations. */
double exhalations_room(const struct ion_exhalations *exhalations, const double *values,
			size_t count);

#endif
