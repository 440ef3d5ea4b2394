/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_PROTOCOLS_END_EXPIRATION_H
#define BREATHCART_INSTRUMENT_PROTOCOLS_END_EXPIRATION_H

#include "signal/breath/detector.h"

/* Finds the moment to shut the occluder: a quiet expiration is all but over. */
struct end_expiration {
	struct breath_detector detector;
	double rate_hz;
	bool expiring;
	double flow; /* Smoothed. */
	double peak, expired_m3, inspired_m3;
	size_t breaths; /* How many such moments there have been. */
};

void end_expiration_init(struct end_expiration *watch, double rate_hz);

/* Takes every sample of flow. True once in each breath. */
bool end_expiration_push(struct end_expiration *watch, double flow);

#endif
