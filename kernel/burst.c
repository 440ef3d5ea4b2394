// SPDX-License-Identifier: GPL-2.0-only
/*
 * Many scans pushed at once.
 *
 * iio_push_to_buffers() wakes the pollers for every scan, and the IIO core tells a
 * driver nothing of its reader. So this speaks to the device's one buffer directly.
 */

#include <linux/align.h>
#include <linux/iio/buffer.h>
#include <linux/iio/buffer_impl.h>
#include <linux/poll.h>

#include "burst.h"

/* After the longest scan: a place for the timestamp, and one for all else, if not enabled. */
#define BURST_SPARE_TIMESTAMP BREATHCART_SCAN_BYTES
#define BURST_SPARE	      (BREATHCART_SCAN_BYTES + sizeof(s64))

static struct iio_buffer *burst_buffer(const struct breathcart_burst *burst)
{
	return burst->stream->indio_dev->buffer;
}

void breathcart_burst_init(struct breathcart_burst *burst, struct breathcart_stream *stream)
{
	struct iio_dev *indio_dev = stream->indio_dev;
	const struct iio_chan_spec *chan;
	unsigned int offset = 0, bytes;

	*burst = (struct breathcart_burst){ .stream = stream };

	for (chan = indio_dev->channels; chan->type != IIO_TIMESTAMP; chan++) {
		bytes = chan->scan_type.storagebits / BITS_PER_BYTE;
		burst->offsets[chan->scan_index] = BURST_SPARE;
		if (test_bit(chan->scan_index, indio_dev->active_scan_mask)) {
			burst->offsets[chan->scan_index] = ALIGN(offset, bytes);
			offset = ALIGN(offset, bytes) + bytes;
		}

		if (breathcart_is_sequence(chan))
			burst->sequence = breathcart_burst_field(burst, chan->scan_index);
	}

	burst->offsets[chan->scan_index] = burst_buffer(burst)->scan_timestamp ?
						   ALIGN(offset, sizeof(s64)) :
						   BURST_SPARE_TIMESTAMP;
	burst->timestamp = breathcart_burst_field(burst, chan->scan_index);
}

void breathcart_burst_begin(struct breathcart_burst *burst, ktime_t time)
{
	*burst->timestamp = breathcart_stream_timestamp(burst->stream, time);
}

void breathcart_burst_add(struct breathcart_burst *burst, u32 step_ns)
{
	struct breathcart_stream *stream = burst->stream;
	struct iio_buffer *buffer = burst_buffer(burst);

	*burst->sequence = stream->sequence;
	if (buffer->access->store_to(buffer, burst->scan)) {
		breathcart_stream_overrun(stream);
	} else {
		stream->sequence++;
		burst->unread++;
	}
	*burst->timestamp += step_ns;
}

void breathcart_burst_end(struct breathcart_burst *burst)
{
	struct iio_buffer *buffer = burst_buffer(burst);

	wake_up_interruptible_poll(&buffer->pollq, EPOLLIN | EPOLLRDNORM);
}

bool breathcart_burst_was_read(struct breathcart_burst *burst)
{
	struct iio_buffer *buffer = burst_buffer(burst);
	size_t before = burst->unread;

	burst->unread = buffer->access->data_available(buffer);

	return burst->unread < before ||
	       (burst->unread < buffer->watermark && wq_has_sleeper(&buffer->pollq));
}
