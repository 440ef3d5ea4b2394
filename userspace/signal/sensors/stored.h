/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Converts stored streams whole. */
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
	bool done;
};

struct stored {
	struct converted *converted; /* For each converter. */
	size_t count;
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
void stored_clear(struct stored *stored);

#endif
