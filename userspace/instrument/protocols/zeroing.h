/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The wait for a flow sensor to come to rest, with nobody on the mouthpiece. */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_ZEROING_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_ZEROING_H

#include <stddef.h>

enum zeroing_state {
	ZEROING_WAITS,
	ZEROING_FOUND,
	ZEROING_GAVE_UP,
};

struct zeroing {
	double start_s;
	double *flow; /* The latest samples. */
	size_t count, wanted;
	double zero_m3_s; /* Once it is found. */
};

/* It may be begun again. Clear it afterwards. */
void zeroing_begin(struct zeroing *zeroing, double time_s, double rate_hz);
void zeroing_clear(struct zeroing *zeroing);

enum zeroing_state zeroing_push(struct zeroing *zeroing, double time_s, double flow_m3_s);

#endif
