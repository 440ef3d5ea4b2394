/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The times of a chip's conversions, from timestamps that carry the latency of an interrupt. */
#ifndef BREATHCART_SIGNAL_SENSORS_CHIP_CLOCK_H
#define BREATHCART_SIGNAL_SENSORS_CHIP_CLOCK_H

#include <stddef.h>

enum {
	/* Short enough to follow a crystal that warms, long enough to average the latency. */
	CHIP_CLOCK_WINDOW = 256
};

/*
 * Replaces the times of up to CHIP_CLOCK_WINDOW consecutive conversions by the straight line through
 * them, leaving a few late ones out of the fit. Times that lie on no line are kept as they are.
 */
void chip_clock_fit(double *time_s, size_t count);

#endif
