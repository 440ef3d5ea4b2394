/* SPDX-License-Identifier: GPL-2.0-only */
/* What every device has: a buffer of numbered scans, and counters of its faults. */
#ifndef BREATHCART_STREAM_H
#define BREATHCART_STREAM_H

#include <linux/atomic.h>
#include <linux/iio/iio.h>
#include <linux/ktime.h>
#include <linux/ratelimit.h>
#include <linux/sysfs.h>
#include <linux/types.h>

enum breathcart_counter {
	BREATHCART_LOST_SCANS,
	BREATHCART_BUFFER_OVERRUNS,
	BREATHCART_CHIP_OVERRUNS,
	BREATHCART_BUS_ERRORS,
	BREATHCART_CRC_ERRORS,
	BREATHCART_CHIP_RESETS,
	BREATHCART_LOST_INTERRUPTS,
	BREATHCART_TIMEOUTS,
	BREATHCART_INVALID_SAMPLES,
	BREATHCART_STRETCHED_SWEEPS,
	BREATHCART_INTERLOCK_TRIPS,
	BREATHCART_READER_TIMEOUTS,
	BREATHCART_COUNTERS
};

/* No device's scan is longer. */
#define BREATHCART_SCAN_BYTES 48

/* The members of a struct iio_chan_spec that put it in the scan. */
#define BREATHCART_SCANNED(_index, _sign, _realbits, _storagebits) \
	.scan_index = (_index), .scan_type = {                     \
		.sign = (_sign),                                   \
		.realbits = (_realbits),                           \
		.storagebits = (_storagebits),                     \
		.endianness = IIO_CPU,                             \
	}

/* The members that name the channel countN. A channel's label is its datasheet_name. */
#define BREATHCART_COUNT(_n, _label) \
	.type = IIO_COUNT, .indexed = 1, .channel = (_n), .datasheet_name = (_label)

#define BREATHCART_SEQUENCE(_index)                                                  \
	.type = IIO_COUNT, .indexed = 1, .channel = 0, .datasheet_name = "sequence", \
	BREATHCART_SCANNED(_index, 'u', 32, 32)

static inline bool breathcart_is_sequence(const struct iio_chan_spec *chan)
{
	return chan->type == IIO_COUNT && chan->channel == 0;
}

#define BREATHCART_TIMESTAMP(_index) \
	.type = IIO_TIMESTAMP, .channel = -1, BREATHCART_SCANNED(_index, 's', 64, 64)

/**
 * struct breathcart_stream - the buffered side of an IIO device
 * @indio_dev: the device, whose drvdata points back here
 * @buffered: the buffer is on
 * @sequence: the number of the next scan
 * @counters: indexed by enum breathcart_counter
 * @log_limits: one for each counter, so that a frequent fault hides no other
 *
 * The driver serialises its calls to begin, end, push and skip.
 */
struct breathcart_stream {
	struct iio_dev *indio_dev;
	bool buffered;
	u32 sequence;
	atomic64_t counters[BREATHCART_COUNTERS];
	struct ratelimit_state log_limits[BREATHCART_COUNTERS];
};

/* The counters, for iio_info.attrs. */
extern const struct attribute_group breathcart_counter_group;
extern struct attribute *breathcart_counter_attrs[];

/* Gives @indio_dev a buffer and the monotonic clock. Its channels must be in scan order. */
int breathcart_stream_init(struct breathcart_stream *stream, struct iio_dev *indio_dev,
			   const struct iio_buffer_setup_ops *ops);

void breathcart_stream_begin(struct breathcart_stream *stream);
void breathcart_stream_end(struct breathcart_stream *stream);

/*
 * Pushes the enabled channels, if the buffer is on. @values is indexed by
 * scan_index; the stream supplies the sequence number. @time is monotonic.
 */
void breathcart_stream_push(struct breathcart_stream *stream, const s64 *values, ktime_t time);

/* A monotonic time by the device's clock. */
s64 breathcart_stream_timestamp(struct breathcart_stream *stream, ktime_t time);

/* The buffer had no room for the next scan. */
void breathcart_stream_overrun(struct breathcart_stream *stream);

/* Leaves a hole of @scans sequence numbers. */
void breathcart_stream_skip(struct breathcart_stream *stream, u64 scans);

/* Counts and logs one fault. May be called at any time, in any context. */
void breathcart_stream_fault(struct breathcart_stream *stream, enum breathcart_counter counter);

/* For iio_info.read_label. */
int breathcart_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label);

#endif
