/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_SPACING_H
#define BREATHCART_FILES_TABLE_SPACING_H

/* How the times of samples are spaced. The times never fall, and there are at least two. */

#include <stdbool.h>
#include <stddef.h>

struct grid {
	double start_s, step_s;
	size_t count;
};

/* The median of the steps that are not zero; 0 if all are. */
double spacing_usual_step(const double *time_s, size_t count);

/* If the step from sample index - 1 to index is a gap, the step that is usual there; else 0. */
double spacing_gap(const double *time_s, size_t count, size_t index);

/* Whether the samples are evenly spaced, apart from the rounding of their times. */
bool spacing_is_even(const double *time_s, size_t count, struct grid *grid);

#endif
