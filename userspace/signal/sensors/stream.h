/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Raw data as the drivers give it. A stream is the rows of one device, and a layout is the streams
 * of a cart with the sensors' inputs bound to their channels.
 */
#ifndef BREATHCART_SIGNAL_SENSORS_STREAM_H
#define BREATHCART_SIGNAL_SENSORS_STREAM_H

#include <stdint.h>

#include "core/base/settings.h"

enum {
	STREAM_MAX_CHANNELS = 64,
	STREAM_MAX_POINTS = 4096,
	LAYOUT_MAX_STREAMS = 32,
	STREAM_NAME_BYTES = 48,
};

struct channel {
	char label[STREAM_NAME_BYTES];
	double offset, scale; /* (raw + offset) * scale is SI: V, rad, standard m3/s. */
	char unit[STREAM_NAME_BYTES]; /* To show it in: "V". */
	double lowest, highest; /* A count at or beyond these is clipped. Equal for no limit. */
};

/*
 * A laser's row is a whole sweep: its sequence is the sweep number, its time that of the middle of
 * the sweep, and its first channel, "laser", says which laser swept. The second, "pace", is the time
 * from point to point; a recording of release 1.0.0 lacks it. Its attributes are the driver's,
 * by file name: "out_current0_label", "out_current0_ramp_start", "out_current0_ramp_end",
 * "out_current0_scale", the same for laser 1, and "sweep_frequency".
 */
struct stream {
	char name[STREAM_NAME_BYTES]; /* The device's label, or the feed's name. */
	double rate_hz; /* Rows a second, nominally. */
	double delay_s; /* How long before its timestamp a row was true. */
	bool crystal; /* Rows are evenly paced by a chip's clock, which is then fitted. */
	bool real; /* The values are not whole numbers: an outside instrument's. */
	size_t points; /* Of a sweep; 0 for other streams. */
	struct channel channels[STREAM_MAX_CHANNELS];
	size_t channel_count;
	struct settings attributes; /* A plain list. */
};

struct row {
	int64_t sequence; /* Rises by 1; a larger step is a gap. */
	int64_t time_ns; /* CLOCK_MONOTONIC */
	const double *raw; /* One for each channel. */
	const uint16_t *sweep; /* stream->points of them, or NULL. */
};

/*
 * Connects a sensor, by its name, to a channel. A name that no sensor has makes a signal of that
 * name from the channel as it is, which is how an outside instrument's columns become signals.
 */
struct binding {
	char name[STREAM_NAME_BYTES];
	size_t stream, channel;
};

/* Start it zeroed. */
struct layout {
	struct stream *streams;
	size_t stream_count;
	struct binding *bindings;
	size_t binding_count;
};

/* The stream's address holds until the next one is added. */
struct stream *layout_add_stream(struct layout *layout, const char *name, double rate_hz);
struct channel *stream_add_channel(struct stream *stream, const char *label, double scale);

/* False when there is no such stream or channel. */
bool layout_bind(struct layout *layout, const char *name, const char *stream, const char *label);

/* An index, or -1. */
int layout_find_stream(const struct layout *layout, const char *name);
int stream_find_channel(const struct stream *stream, const char *label);
const struct binding *layout_find_binding(const struct layout *layout, const char *name);

void layout_copy(struct layout *copy, const struct layout *layout);
void layout_clear(struct layout *layout);

/* A row's time in seconds from the start of a recording, by its own timestamp. */
double stream_row_time(const struct stream *stream, int64_t time_ns, int64_t start_ns);

/* When the NaN that marks a gap stands: after the last sample, and before the next row. */
double stream_gap_time(const struct stream *stream, double last_s, double next_s);

/* Rows that follow each other in a stream, with or without gaps. Start it zeroed; it is reused. */
struct block {
	size_t count, room;
	size_t channel_count, points;
	int64_t *sequence, *time_ns;
	double *raw; /* count rows of channel_count */
	uint16_t *sweeps; /* count rows of points */
};

/* Gives the block that many rows of the stream's shape. Earlier rows are kept. */
void block_resize(struct block *block, const struct stream *stream, size_t count);
void block_append(struct block *block, const struct stream *stream, const struct row *row);
struct row block_row(const struct block *block, size_t index);
void block_clear(struct block *block);

struct block_span {
	size_t rows;
	int64_t first_ns, last_ns;
};

/*
 * A sensor that converts by itself starts anew after each run of about 12,000 rows, wherever its
 * caller pauses, so its result is always the same. Gives the block after the run that starts so.
 */
struct stream_source;
size_t stream_run_end(const struct stream_source *source, size_t first);

/* A stored stream, to be read a block at a time. */
struct stream_source {
	const struct stream *stream;
	int64_t start_ns;
	const struct block_span *spans; /* In order of time. */
	size_t block_count;
	size_t first_block; /* For a sensor's convert_all: those before it have been converted. */

	/*
	 * Safe to call from several threads at once, each with its own block. False for a damaged
	 * block, which is a gap; the importer warns of it.
	 */
	bool (*read)(const struct stream_source *source, size_t index, struct block *block);
	void *context;
};

#endif
