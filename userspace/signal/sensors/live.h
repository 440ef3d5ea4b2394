/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The signals of a cart, converted row by row as they come. */
#ifndef BREATHCART_SIGNAL_SENSORS_LIVE_H
#define BREATHCART_SIGNAL_SENSORS_LIVE_H

#include "signal/sensors/sensor.h"

struct live;

struct live_signal {
	const char *name;
	const char *unit; /* For display. */
	size_t stream;
	double time_s, value; /* The latest; NaN before the first. */
	bool clipped;
};

struct live_setup {
	const struct layout *layout; /* Must outlast the conversion. */
	const struct calibration *calibration; /* NULL for a nominal one. */
	const struct settings *settings;
	int64_t start_ns;
};

struct live *live_new(const struct live_setup *setup, struct error *error);
void live_free(struct live *live);

/* Makes a signal, and those that it needs, be converted. NULL and an error if the cart lacks it. */
const struct live_signal *live_want(struct live *live, const char *name, struct error *error);

/* Whether the cart has the sensors for a signal. */
bool live_offers(const struct live *live, const char *name);

/* Wants every signal that can be had without a sweep. */
void live_want_all(struct live *live);

/* The wanted signals in turn; NULL after the last. */
const struct live_signal *live_signal_at(const struct live *live, size_t index);

bool live_uses_stream(const struct live *live, size_t stream);

/* Whether rows were lost between the last one pushed and this one. */
bool live_gap_before(const struct live *live, size_t stream, const struct row *row);
void live_push(struct live *live, size_t stream, const struct row *row);

#endif
