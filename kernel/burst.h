/* SPDX-License-Identifier: GPL-2.0-only */
/* Many evenly spaced scans pushed at once, with one wake-up of the reader. */
#ifndef BREATHCART_BURST_H
#define BREATHCART_BURST_H

#include "stream.h"

/* No burst's scan has more channels. */
#define BREATHCART_BURST_CHANNELS 8

/**
 * struct breathcart_burst - a scan that is filled in place, and pushed again and again
 * @stream: where it goes
 * @offsets: of each channel in @scan, by scan_index
 * @sequence: the field for that
 * @timestamp: likewise
 * @unread: scans that the buffer holds, if none has been read since it was last counted
 * @scan: the enabled channels; the others have a place after its end
 */
struct breathcart_burst {
	struct breathcart_stream *stream;
	u8 offsets[BREATHCART_BURST_CHANNELS];
	u32 *sequence;
	s64 *timestamp;
	size_t unread;
	u8 scan[BREATHCART_SCAN_BYTES + 2 * sizeof(s64)] __aligned(8);
};

/* Lays the scan out for a buffer that has just been enabled. */
void breathcart_burst_init(struct breathcart_burst *burst, struct breathcart_stream *stream);

/* Where a channel's value goes, whether or not it is enabled. */
static inline void *breathcart_burst_field(struct breathcart_burst *burst, unsigned int scan_index)
{
	return burst->scan + burst->offsets[scan_index];
}

/* @time is monotonic, and that of the first scan. */
void breathcart_burst_begin(struct breathcart_burst *burst, ktime_t time);

/* Pushes the scan as it stands. The next is @step_ns later. */
void breathcart_burst_add(struct breathcart_burst *burst, u32 step_ns);

void breathcart_burst_end(struct breathcart_burst *burst);

/* Whether scans were read since the last call, or a reader waits for more than there are. */
bool breathcart_burst_was_read(struct breathcart_burst *burst);

#endif
