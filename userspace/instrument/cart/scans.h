/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_SCANS_H
#define BREATHCART_INSTRUMENT_CART_SCANS_H

/* From the scans of an IIO buffer to rows, whose sequence goes on across a restart of the buffer. */
#include "signal/sensors/stream.h"

struct scan_field {
	unsigned int offset, bytes; /* No bytes: the device has no such field. */
	unsigned int bits, shift;
	bool is_signed, big_endian;
};

struct scan_format {
	size_t size;
	struct scan_field sequence, timestamp;
	struct scan_field channels[STREAM_MAX_CHANNELS]; /* Those of the stream. */
	struct scan_field intensity, point, sweep; /* A laser's. */
	size_t pace_channel; /* Gets a sweep's nanoseconds a point; 0 for none. */
};

/* Start it zeroed. */
struct scan_reader {
	int64_t lost; /* Rows, in all. */

	/* The last row. */
	bool has_row, follows; /* The second: its number is of the same run of the buffer. */
	uint32_t number;
	int64_t sequence, time_ns;

	/* The last scan, and the sweep that it belongs to. */
	bool has_scan;
	uint32_t scan_number;
	int64_t scan_ns, sweep_ns;
	size_t point_count;
	uint16_t points[STREAM_MAX_POINTS];
	double raw[STREAM_MAX_CHANNELS];
};

enum scan_outcome {
	SCAN_ROW,
	SCAN_PART, /* of a sweep */
	SCAN_FOREIGN, /* It cannot follow the last: someone has restarted or changed the buffer. */
};

/* The buffer has been enabled anew, so that what comes next lies after a gap. */
void scan_reader_restart(struct scan_reader *reader);

/* No scan can be stamped after latest_ns. The row holds until the next call. */
enum scan_outcome scan_read(struct scan_reader *reader, const struct scan_format *format,
			    const struct stream *stream, const unsigned char *scan,
			    int64_t latest_ns, struct row *row);

/*
 * Takes, at little cost, those of the @count scans that go on with the present sweep, short of its
 * last point. Returns how many; the next is for scan_read().
 */
size_t scan_skim(struct scan_reader *reader, const struct scan_format *format,
		 const struct stream *stream, const unsigned char *scans, size_t count);

#endif
