/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIGNAL_SENSORS_LASER_SWEEPS_H
#define BREATHCART_SIGNAL_SENSORS_LASER_SWEEPS_H

/* Raw sweeps out of a stored stream. */
#include "signal/sensors/stream.h"

/* One laser's sweeps between two times, one after the other, in a new array; NULL for none. */
uint16_t *laser_sweeps_between(const struct stream_source *source, size_t laser, double from_s,
			       double to_s, size_t *count);

#endif
