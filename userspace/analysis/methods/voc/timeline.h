/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_VOC_TIMELINE_H
#define BREATHCART_ANALYSIS_METHODS_VOC_TIMELINE_H

/*
 * The one time base of a VOC test: a value each second, on the clock of the file with the flow. The
 * test may be in several files, of which a later one replaces the signals of an earlier.
 */
#include "core/trial/trial.h"

struct timeline {
	const struct trial *trials;
	size_t trial_count;
	const struct trial *main; /* The one with the flow, else the one with the ions. */
	double start_s;
	size_t count;
};

/* Refuses a file that shares no time with the main one. */
int timeline_init(struct timeline *timeline, const struct trial *trials, size_t count,
		  const struct trial *with_ions, struct error *error);

/* The last file that has the signal, or NULL. */
const struct trial *timeline_source(const struct timeline *timeline, const char *name);

/* What is added to that file's times. */
double timeline_offset_s(const struct timeline *timeline, const struct trial *trial);

/* The rest return timeline->count values, NaN where missing, which the caller frees. */

double *timeline_empty(const struct timeline *timeline);

/* Values on a file's rows, moved earlier by the delay. A row counts where "present" is not NaN. */
double *timeline_take(const struct timeline *timeline, const struct trial *trial,
		      const double *values, const double *present, double delay_s);

/* A signal by its name; NULL if no file has it. */
double *timeline_signal(const struct timeline *timeline, const char *name, double delay_s);

/* The line through points on the main clock, broken where they are further apart than longest_s. */
double *timeline_join(const struct timeline *timeline, const double *time_s, const double *values,
		      size_t count, double longest_s);

/* The running median of that many seconds; missing where the value or half of them are. */
double *timeline_median(const struct timeline *timeline, const double *values, size_t width);

#endif
