/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Converts stored streams whole, or a stretch at a time. */
#ifndef BREATHCART_SIGNAL_SENSORS_STORED_H
#define BREATHCART_SIGNAL_SENSORS_STORED_H

#include "signal/sensors/converters.h"

struct gap {
	double time_s, length_s;
};

struct stream_gaps {
	struct gap *gaps;
	size_t count;
};

struct converted {
	struct samples samples;
	size_t clipped; /* rows */
	double first_clipped_s;
	struct pass *pass; /* That converts it. */
};

struct stored {
	struct converted *converted; /* For each converter. */
	size_t count;
	struct pass *passes; /* Each comes after those that it needs. */
	size_t pass_count;
	struct stream_gaps gaps[LAYOUT_MAX_STREAMS]; /* Of the streams that were read. */
};

/*
 * Runs every open converter. The stream "as_stamped", which may be NULL, keeps the times of its
 * timestamps as the live loop had them; the other chips' clocks are fitted. Clear the result
 * afterwards, even on failure.
 */
int stored_convert(struct stored *stored, const struct converters *converters,
		   const struct stream_source *sources, const struct stream *as_stamped,
		   struct error *error);

/* The same in steps: the first converts nothing yet, and the second goes on to beyond that time. */
void stored_begin(struct stored *stored, const struct converters *converters,
		  const struct stream_source *sources, const struct stream *as_stamped);
int stored_advance(struct stored *stored, double until_s, struct error *error);

/* Drops the samples before that time, but for each converter's first and the one just before. */
void stored_forget(struct stored *stored, double before_s);

void stored_clear(struct stored *stored);

#endif
