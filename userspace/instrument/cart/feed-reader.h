/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_FEED_READER_H
#define BREATHCART_INSTRUMENT_CART_FEED_READER_H

/* From the bytes of a feed to rows: each is given its time, and each loss a gap. It does no I/O. */
#include "instrument/cart/feed-line.h"
#include "instrument/cart/feed-spec.h"

/* Fill in spec, take and context, with the rest zeroed, and restart it. */
struct feed_reader {
	const struct feed_spec *spec;
	void (*take)(const struct row *row, void *context);
	void *context;

	int64_t lines, garbled, late; /* Counts of lines: taken, and not. */
	int64_t taken_ns; /* When the last one that was taken arrived, or else the restart. */
	bool refusing; /* The last line was not taken, */
	struct error why; /* for this reason. */

	struct feed_line line;
	bool has_boundary;
	double raw[STREAM_MAX_CHANNELS];
	int64_t sequence, row_ns;
	bool after_loss;

	/* The last line that was in order. */
	bool has_heard;
	int64_t heard_ns;
	double clock_s;
	double age_s; /* By how much it took longer to come than the quickest did. */
};

/* A new connection: what comes next lies after a gap. */
void feed_reader_restart(struct feed_reader *reader, int64_t now_ns);

/* Takes all the bytes that were waiting at that time. */
void feed_reader_push(struct feed_reader *reader, const char *bytes, size_t size, int64_t now_ns);

#endif
