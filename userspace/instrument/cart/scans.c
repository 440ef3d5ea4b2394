// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/scans.h"

#include <math.h>

#include "core/base/clock.h"

static int64_t field(const unsigned char *scan, const struct scan_field *format)
{
	uint64_t word = 0, sign;

	if (!format->bytes)
		return 0;
	for (unsigned int i = 0; i < format->bytes; i++)
		word = word << 8 |
		       scan[format->offset + (format->big_endian ? i : format->bytes - 1 - i)];
	sign = UINT64_C(1) << (format->bits - 1);
	word = word >> format->shift & (sign | (sign - 1));
	return (int64_t)(format->is_signed ? (word ^ sign) - sign : word);
}

void scan_reader_restart(struct scan_reader *reader)
{
	reader->follows = reader->has_scan = false;
	reader->point_count = 0;
}

/* Where the driver's numbers cannot tell how many rows were lost, the timestamps do. */
static int64_t rows_since_last(const struct scan_reader *reader, const struct scan_format *format,
			       const struct stream *stream, uint32_t number, int64_t time_ns)
{
	double periods = (double)(time_ns - reader->time_ns) / NS_PER_S * stream->rate_hz;

	if (reader->follows && format->sequence.bytes)
		return (uint32_t)(number - reader->number);
	return llround(fmax(periods, reader->follows ? 1 : 2));
}

/* True when the sweep is whole. One that lacks a point is dropped. */
static bool add_point(struct scan_reader *reader, const struct scan_format *format,
		      const struct stream *stream, const unsigned char *scan, bool is_next)
{
	size_t point = (size_t)field(scan, &format->point);

	if (!point || !is_next)
		reader->point_count = 0;
	if (!point)
		reader->sweep_ns = reader->scan_ns;
	if (point != reader->point_count || point >= stream->points)
		return false;
	reader->points[reader->point_count++] = (uint16_t)field(scan, &format->intensity);
	return reader->point_count == stream->points;
}

/* Sequence numbers rise, so if the last of a run has the right one, none before it is missing. */
size_t scan_skim(struct scan_reader *reader, const struct scan_format *format,
		 const struct stream *stream, const unsigned char *scans, size_t count)
{
	const struct scan_field *intensity = &format->intensity;
	const size_t first = reader->point_count, size = format->size;
	const unsigned char *last, *word = scans + intensity->offset;
	uint16_t *points = reader->points + first;

	if (!first || first + 1 >= stream->points || !count || intensity->bytes != 2 ||
	    intensity->bits != 16 || intensity->big_endian)
		return 0;
	if (count > stream->points - 1 - first)
		count = stream->points - 1 - first;
	last = scans + (count - 1) * size;
	if ((uint32_t)(field(last, &format->sequence) - reader->scan_number) != count ||
	    (size_t)field(last, &format->point) != first + count - 1)
		return 0;

	for (size_t i = 0; i < count; i++, word += size)
		points[i] = (uint16_t)(word[0] | word[1] << 8);
	reader->point_count += count;
	reader->scan_number += (uint32_t)count;
	return count;
}

enum scan_outcome scan_read(struct scan_reader *reader, const struct scan_format *format,
			    const struct stream *stream, const unsigned char *scan,
			    int64_t latest_ns, struct row *row)
{
	uint32_t number = (uint32_t)field(scan, &format->sequence);
	uint32_t step = number - reader->scan_number;
	int64_t time_ns = field(scan, &format->timestamp), rows;

	if (time_ns > latest_ns || time_ns < reader->scan_ns ||
	    (reader->has_scan && format->sequence.bytes && (!step || step > INT32_MAX)))
		return SCAN_FOREIGN;
	reader->has_scan = true;
	reader->scan_number = number;
	reader->scan_ns = time_ns;
	if (stream->points) {
		if (!add_point(reader, format, stream, scan, step == 1))
			return SCAN_PART;
		number = (uint32_t)field(scan, &format->sweep);
		time_ns -= (time_ns - reader->sweep_ns) / 2;
	}

	rows = reader->has_row ? rows_since_last(reader, format, stream, number, time_ns) : 1;
	reader->lost += rows - 1;
	reader->sequence += rows;
	reader->number = number;
	reader->time_ns = time_ns;
	reader->has_row = reader->follows = true;
	for (size_t i = 0; i < stream->channel_count; i++)
		reader->raw[i] = (double)field(scan, &format->channels[i]);
	if (format->pace_channel)
		reader->raw[format->pace_channel] =
			round((double)(reader->scan_ns - reader->sweep_ns) /
			      (double)(stream->points - 1));
	*row = (struct row){ reader->sequence, time_ns, reader->raw,
			     stream->points ? reader->points : NULL };
	return SCAN_ROW;
}
