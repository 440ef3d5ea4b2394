// SPDX-License-Identifier: GPL-2.0-only
/* What every device has: a buffer of numbered scans, and counters of its faults. */

#include <linux/align.h>
#include <linux/bitops.h>
#include <linux/device.h>
#include <linux/iio/buffer.h>
#include <linux/iio/kfifo_buf.h>
#include <linux/iio/sysfs.h>
#include <linux/property.h>

#include "compat.h"
#include "stream.h"

#define BREATHCART_LOG_INTERVAL (5 * HZ)

static const char *const breathcart_fault_messages[BREATHCART_COUNTERS] = {
	[BREATHCART_BUFFER_OVERRUNS] = "the buffer is full",
	[BREATHCART_CHIP_OVERRUNS] = "the chip was read too late",
	[BREATHCART_BUS_ERRORS] = "a transfer failed",
	[BREATHCART_CRC_ERRORS] = "a frame has a wrong checksum",
	[BREATHCART_CHIP_RESETS] = "the chip was reset",
	[BREATHCART_LOST_INTERRUPTS] = "an interrupt was lost",
	[BREATHCART_TIMEOUTS] = "the chip is silent",
	[BREATHCART_INVALID_SAMPLES] = "a result cannot be true",
	[BREATHCART_STRETCHED_SWEEPS] = "a sweep did not keep its pace",
	[BREATHCART_INTERLOCK_TRIPS] = "the interlock is open, so the light is out",
	[BREATHCART_READER_TIMEOUTS] = "nobody reads, so the light is out",
};

union breathcart_scan {
	u8 u8s[BREATHCART_SCAN_BYTES];
	u16 u16s[BREATHCART_SCAN_BYTES / sizeof(u16)];
	u32 u32s[BREATHCART_SCAN_BYTES / sizeof(u32)];
	u64 u64s[BREATHCART_SCAN_BYTES / sizeof(u64)];
} __aligned(8);

void breathcart_stream_fault(struct breathcart_stream *stream, enum breathcart_counter counter)
{
	struct iio_dev *indio_dev = stream->indio_dev;

	atomic64_inc(&stream->counters[counter]);
	if (__ratelimit(&stream->log_limits[counter]))
		dev_warn(indio_dev->dev.parent, "%s: %s\n", indio_dev->label,
			 breathcart_fault_messages[counter]);
}

void breathcart_stream_begin(struct breathcart_stream *stream)
{
	stream->sequence = 0;
	stream->buffered = true;
}

void breathcart_stream_end(struct breathcart_stream *stream)
{
	stream->buffered = false;
}

void breathcart_stream_skip(struct breathcart_stream *stream, u64 scans)
{
	if (!stream->buffered)
		return;

	stream->sequence += scans;
	atomic64_add(scans, &stream->counters[BREATHCART_LOST_SCANS]);
}

/* Stores @value at the first aligned offset from @offset on, and returns the offset after it. */
static unsigned int breathcart_scan_put(union breathcart_scan *scan, unsigned int offset,
					unsigned int bytes, s64 value)
{
	offset = ALIGN(offset, bytes);

	switch (bytes) {
	case sizeof(u8):
		scan->u8s[offset] = value;
		break;
	case sizeof(u16):
		scan->u16s[offset / sizeof(u16)] = value;
		break;
	case sizeof(u32):
		scan->u32s[offset / sizeof(u32)] = value;
		break;
	default:
		scan->u64s[offset / sizeof(u64)] = value;
		break;
	}

	return offset + bytes;
}

static void breathcart_stream_pack(struct breathcart_stream *stream, const s64 *values,
				   union breathcart_scan *scan)
{
	struct iio_dev *indio_dev = stream->indio_dev;
	const struct iio_chan_spec *chan;
	unsigned int offset = 0;
	s64 value;

	for (chan = indio_dev->channels; chan->type != IIO_TIMESTAMP; chan++) {
		if (!test_bit(chan->scan_index, indio_dev->active_scan_mask))
			continue;

		if (breathcart_is_sequence(chan))
			value = stream->sequence;
		else
			value = values[chan->scan_index];

		offset = breathcart_scan_put(scan, offset,
					     chan->scan_type.storagebits / BITS_PER_BYTE, value);
	}
}

s64 breathcart_stream_timestamp(struct breathcart_stream *stream, ktime_t time)
{
	if (iio_device_get_clock(stream->indio_dev) == CLOCK_MONOTONIC)
		return ktime_to_ns(time);

	return ktime_to_ns(time) + iio_get_time_ns(stream->indio_dev) - ktime_get_ns();
}

void breathcart_stream_overrun(struct breathcart_stream *stream)
{
	breathcart_stream_fault(stream, BREATHCART_BUFFER_OVERRUNS);
	breathcart_stream_skip(stream, 1);
}

void breathcart_stream_push(struct breathcart_stream *stream, const s64 *values, ktime_t time)
{
	union breathcart_scan scan = {};

	if (!stream->buffered)
		return;

	breathcart_stream_pack(stream, values, &scan);
	if (iio_push_to_buffers_with_ts(stream->indio_dev, &scan, sizeof(scan),
					breathcart_stream_timestamp(stream, time)) < 0)
		breathcart_stream_overrun(stream);
	else
		stream->sequence++;
}

int breathcart_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label)
{
	return sysfs_emit(label, "%s\n", chan->datasheet_name);
}

static ssize_t breathcart_counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct breathcart_stream *stream = iio_device_get_drvdata(dev_to_iio_dev(dev));

	return sysfs_emit(buf, "%lld\n",
			  atomic64_read(&stream->counters[to_iio_dev_attr(attr)->address]));
}

#define BREATHCART_COUNTER_ATTR(_name, _counter) \
	IIO_DEVICE_ATTR(_name, 0444, breathcart_counter_show, NULL, _counter)

static BREATHCART_COUNTER_ATTR(lost_scans, BREATHCART_LOST_SCANS);
static BREATHCART_COUNTER_ATTR(buffer_overruns, BREATHCART_BUFFER_OVERRUNS);
static BREATHCART_COUNTER_ATTR(chip_overruns, BREATHCART_CHIP_OVERRUNS);
static BREATHCART_COUNTER_ATTR(bus_errors, BREATHCART_BUS_ERRORS);
static BREATHCART_COUNTER_ATTR(crc_errors, BREATHCART_CRC_ERRORS);
static BREATHCART_COUNTER_ATTR(chip_resets, BREATHCART_CHIP_RESETS);
static BREATHCART_COUNTER_ATTR(lost_interrupts, BREATHCART_LOST_INTERRUPTS);
static BREATHCART_COUNTER_ATTR(timeouts, BREATHCART_TIMEOUTS);
static BREATHCART_COUNTER_ATTR(invalid_samples, BREATHCART_INVALID_SAMPLES);
static BREATHCART_COUNTER_ATTR(stretched_sweeps, BREATHCART_STRETCHED_SWEEPS);
static BREATHCART_COUNTER_ATTR(interlock_trips, BREATHCART_INTERLOCK_TRIPS);
static BREATHCART_COUNTER_ATTR(reader_timeouts, BREATHCART_READER_TIMEOUTS);

struct attribute *breathcart_counter_attrs[] = {
	&iio_dev_attr_lost_scans.dev_attr.attr,
	&iio_dev_attr_buffer_overruns.dev_attr.attr,
	&iio_dev_attr_chip_overruns.dev_attr.attr,
	&iio_dev_attr_bus_errors.dev_attr.attr,
	&iio_dev_attr_crc_errors.dev_attr.attr,
	&iio_dev_attr_chip_resets.dev_attr.attr,
	&iio_dev_attr_lost_interrupts.dev_attr.attr,
	&iio_dev_attr_timeouts.dev_attr.attr,
	&iio_dev_attr_invalid_samples.dev_attr.attr,
	&iio_dev_attr_stretched_sweeps.dev_attr.attr,
	&iio_dev_attr_interlock_trips.dev_attr.attr,
	&iio_dev_attr_reader_timeouts.dev_attr.attr,
	NULL,
};

const struct attribute_group breathcart_counter_group = {
	.attrs = breathcart_counter_attrs,
};

int breathcart_stream_init(struct breathcart_stream *stream, struct iio_dev *indio_dev,
			   const struct iio_buffer_setup_ops *ops)
{
	struct device *dev = indio_dev->dev.parent;
	unsigned int i;
	int ret;

	stream->indio_dev = indio_dev;
	for (i = 0; i < BREATHCART_COUNTERS; i++) {
		ratelimit_state_init(&stream->log_limits[i], BREATHCART_LOG_INTERVAL, 1);
		/* The counter says how many messages were left out. */
		ratelimit_set_flags(&stream->log_limits[i], RATELIMIT_MSG_ON_RELEASE);
	}

	ret = device_property_read_string(dev, "label", &indio_dev->label);
	if (ret)
		return dev_err_probe(dev, ret, "the device needs a label\n");

	iio_device_set_drvdata(indio_dev, stream);
	indio_dev->modes = INDIO_DIRECT_MODE;

	ret = iio_device_set_clock(indio_dev, CLOCK_MONOTONIC);
	if (ret)
		return ret;

	return devm_iio_kfifo_buffer_setup(dev, indio_dev, ops);
}
