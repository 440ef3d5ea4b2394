/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which sensor gives which signal on a cart: what live and stored conversion share. */
#ifndef BREATHCART_SIGNAL_SENSORS_CONVERTERS_H
#define BREATHCART_SIGNAL_SENSORS_CONVERTERS_H

#include "signal/sensors/sensor.h"

/* One signal of one converter. */
struct outlet {
	struct converter *converter;
	size_t signal;
};

/* A sensor on its channel. */
struct converter {
	struct sensor sensor;
	char name[2 *
		  STREAM_NAME_BYTES]; /* Of the signal of a channel that is passed on as it is. */
	bool is_raw;
	size_t index;
	const struct binding *binding;
	const struct stream *stream;
	struct outlet needs[SENSOR_MAX_NEEDS];
	size_t need_count, signal_count;
	bool is_open;
	void *state;
};

struct converters {
	struct converter *all;
	size_t count;
	struct converter **open; /* Each comes after those that it needs. */
	size_t open_count;
	struct calibration *calibration; /* Complete. */
	struct conditions room;
	struct settings settings;
};

/* The calibration and settings may be NULL. Clear the converters afterwards, even on failure. */
int converters_init(struct converters *converters, const struct layout *layout,
		    const struct calibration *calibration, const struct settings *settings,
		    struct error *error);
void converters_clear(struct converters *converters);

/* The first that gives the signal, else the first that stands in for it; else no converter. */
struct outlet converters_find(const struct converters *converters, const char *signal);

/* Says that a signal is missing, why, and what there is. Always -1. */
int converters_refuse(const struct converters *converters, const char *signal, struct error *error);

/* Whether the cart has all that the converter needs. */
bool converter_is_usable(const struct converters *converters, const struct converter *converter);

/* Opens a usable converter, and those that it needs. */
int converters_open(struct converters *converters, struct converter *converter,
		    struct error *error);

bool converter_clips(const struct converter *converter, const struct row *row);

/* Fills the input's value from its row, and converts it. */
bool converter_convert(const struct converter *converter, struct sensor_input *input,
		       double *signals);

#endif
