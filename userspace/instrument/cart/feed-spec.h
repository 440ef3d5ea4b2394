/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_FEED_SPEC_H
#define BREATHCART_INSTRUMENT_CART_FEED_SPEC_H

/* A [feed NAME] section of the configuration. docs/feeds.md has its keys. */
#include "core/base/units.h"
#include "instrument/cart/config.h"
#include "signal/sensors/stream.h"

/* What a feed can be sent. */
enum feed_output {
	FEED_LOAD,
	FEED_TIDAL_VOLUME,
	FEED_ALVEOLAR_VENTILATION,
	FEED_OUTPUTS,
};

struct feed_column {
	char signal[STREAM_NAME_BYTES], unit[STREAM_NAME_BYTES];
	size_t field; /* From 0. */
};

struct feed_spec {
	char name[STREAM_NAME_BYTES];
	char host[256], port[8];
	double period_s, timeout_s;

	size_t field_count; /* Of a line that comes in; 0 if the feed only listens. */
	struct feed_column columns[STREAM_MAX_CHANNELS];
	size_t column_count;
	size_t clock_field;
	double clock_unit_s; /* 0 without a clock. */

	struct {
		enum feed_output what;
		struct unit unit;
	} sent[FEED_OUTPUTS];
	size_t sent_count;
};

/* The feed's stream is named so, which keeps it apart from the cart's devices. */
#define FEED_STREAM_PREFIX "feed "

/* Also refuses a signal that a sensor or an earlier feed gives. */
int feed_spec_read(struct feed_spec *spec, const struct config *config,
		   const struct config_section *section, struct error *error);

#endif
