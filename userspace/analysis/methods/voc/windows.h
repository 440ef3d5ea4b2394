/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_VOC_WINDOWS_H
#define BREATHCART_ANALYSIS_METHODS_VOC_WINDOWS_H

/* The times of rest, work and lying that Table 2 of King et al. (2009) averages over. */
#include "analysis/methods/voc/course.h"

enum state {
	STATE_REST,
	STATE_WORK,
	STATE_SUPINE,
	STATES
};

extern const char *const state_names[STATES];

/* Seconds of the timeline, without "to". Empty when the test has no such state. */
struct window {
	size_t from, to;
};

int windows_choose(struct window windows[STATES], const struct voc_course *course,
		   struct result *result, struct error *error);

/* NaN without values (NULL), or when over half are missing. */
double window_mean(struct window window, const double *values);

#endif
