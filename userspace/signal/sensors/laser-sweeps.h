/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_SENSORS_LASER_SWEEPS_H
#define BREATHCART_SIGNAL_SENSORS_LASER_SWEEPS_H

/* Raw sweeps out of a stored stream. */
#include "signal/sensors/stream.h"

/* The fastest and the slowest of some sweeps, from point to point. Start it zeroed. */
struct pace_range {
	double least_s, most_s;
};

/*
 * One laser's sweeps between two times, one after the other, in a new array; NULL for none.
 * Widens @paces to hold theirs.
 */
uint16_t *laser_sweeps_between(const struct stream_source *source, size_t laser, double from_s,
			       double to_s, size_t *count, struct pace_range *paces);

#endif
