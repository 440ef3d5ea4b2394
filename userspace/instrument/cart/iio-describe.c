// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/iio-describe.h"

#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/adc-filter.h"
#include "signal/sensors/laser-calibration.h"
#include "signal/sensors/standard-cart.h"

#define VALUE_BYTES 64
#define MILLIVOLT   1e-3

static bool driver_is(const struct iio_device *device, const char *name)
{
	return text_equal(iio_device_get_name(device), name);
}

static double channel_number(const struct iio_channel *channel, const char *name, double fallback)
{
	double number;

	return iio_channel_attr_read_double(channel, name, &number) ? fallback : number;
}

/* A mainline driver may leave the rate to its trigger, or to its channels. */
static double scan_rate(const struct iio_device *device)
{
	const struct iio_device *trigger = NULL;
	double rate = 0;

	iio_device_get_trigger(device, &trigger);
	if (trigger && !iio_device_attr_read_double(trigger, "sampling_frequency", &rate))
		return rate;
	if (!iio_device_attr_read_double(device, "sampling_frequency", &rate))
		return rate;
	for (unsigned int i = 0; !rate && i < iio_device_get_channels_count(device); i++)
		rate = channel_number(iio_device_get_channel(device, i), "sampling_frequency", 0);
	return rate;
}

/* The last of those that the ADC offers. */
static double fastest_rate(const struct iio_device *device)
{
	char rates[2 * VALUE_BYTES] = "";
	const char *last;

	iio_device_attr_read(device, "sampling_frequency_available", rates, sizeof(rates));
	last = strrchr(text_trim(rates), ' ');
	return last ? strtod(last, NULL) : ADC_SINC3_HZ;
}

static void describe_channel(const struct iio_device *device, const struct iio_channel *source,
			     const struct scan_field *field, struct channel *channel)
{
	double codes = (double)(UINT64_C(1) << (field->bits - 1));
	enum iio_chan_type type = iio_channel_get_type(source);
	const char *unit = "";

	channel->offset = channel_number(source, "offset", 0);
	channel->scale = channel_number(source, "scale", 0);
	if (type == IIO_VOLTAGE && channel->scale) {
		unit = "V";
		channel->scale *= MILLIVOLT;
		channel->lowest = field->is_signed ? -codes : 0;
		channel->highest = channel->lowest + 2 * codes - 1;
	} else if (driver_is(device, "breathcart-flow")) {
		unit = "L/min";
		channel->lowest = -channel->offset - SFM3300_RANGE_L_MIN * SFM3300_COUNTS_PER_L_MIN;
		channel->highest =
			-channel->offset + SFM3300_RANGE_L_MIN * SFM3300_COUNTS_PER_L_MIN;
		channel->scale *= LITRE / MINUTE;
	} else if (driver_is(device, "breathcart-fork")) {
		unit = "rad";
	} else if (!channel->scale) {
		channel->scale = 1;
	}
	snprintf(channel->unit, sizeof(channel->unit), "%s", unit);
}

static void add_channel(const struct iio_device *device, const struct iio_channel *channel,
			const struct scan_field *field, struct stream *stream,
			struct scan_format *format)
{
	bool laser = driver_is(device, "breathcart-laser");
	char label[STREAM_NAME_BYTES];

	if (iio_channel_attr_read(channel, "label", label, sizeof(label)) <= 0)
		snprintf(label, sizeof(label), "%s", iio_channel_get_id(channel));
	if (iio_channel_get_type(channel) == IIO_TIMESTAMP) {
		format->timestamp = *field;
	} else if (text_equal(label, "sequence")) {
		format->sequence = *field;
	} else if (laser && text_equal(label, "intensity")) {
		format->intensity = *field;
	} else if (laser && text_equal(label, "point")) {
		format->point = *field;
	} else if (laser && text_equal(label, "sweep")) {
		format->sweep = *field;
	} else if ((!laser || text_equal(label, "laser")) &&
		   stream->channel_count < STREAM_MAX_CHANNELS) {
		format->channels[stream->channel_count] = *field;
		describe_channel(device, channel, field, stream_add_channel(stream, label, 1));
	}
}

/* libiio lists the channels in the order of the scan, in which each is aligned to its own size. */
static void add_channels(struct iio_device *device, struct stream *stream,
			 struct scan_format *format)
{
	for (unsigned int i = 0; i < iio_device_get_channels_count(device); i++) {
		struct iio_channel *channel = iio_device_get_channel(device, i);
		const struct iio_data_format *data = iio_channel_get_data_format(channel);
		struct scan_field field = { 0,		 data->length / 8, data->bits,
					    data->shift, data->is_signed,  data->is_be };

		if (!iio_channel_is_scan_element(channel) || iio_channel_is_output(channel) ||
		    data->repeat > 1 || !field.bits || !field.bytes ||
		    field.bytes > sizeof(int64_t))
			continue;
		iio_channel_enable(channel);
		field.offset = (format->size + field.bytes - 1) / field.bytes * field.bytes;
		format->size = field.offset + field.bytes;
		add_channel(device, channel, &field, stream, format);
	}
}

static void keep_attribute(const struct iio_device *device, const char *name, struct stream *stream)
{
	char value[VALUE_BYTES];
	struct iio_channel *channel;
	const char *attribute;

	if (iio_device_identify_filename(device, name, &channel, &attribute))
		return;
	if ((channel ? iio_channel_attr_read(channel, attribute, value, sizeof(value)) :
		       iio_device_attr_read(device, attribute, value, sizeof(value))) > 0)
		settings_put(&stream->attributes, name, value);
}

static void describe_laser(const struct iio_device *device, struct stream *stream,
			   struct scan_format *format)
{
	static const char *const names[] = { "label", "ramp_start", "ramp_end", "scale" };
	long long points = 0;

	iio_device_attr_read_longlong(device, "sweep_points", &points);
	stream->points = points > 0 && points <= STREAM_MAX_POINTS ? (size_t)points : 0;
	stream->rate_hz = stream->points ? stream->rate_hz / (double)points : 0;
	if (stream->points > 1 && stream->channel_count == 1)
		format->pace_channel = laser_stream_add_pace(stream);
	keep_attribute(device, "sweep_frequency", stream);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(names); i++) {
		autofree char *name = xasprintf("out_current%zu_%s", i / ARRAY_SIZE(names),
						names[i % ARRAY_SIZE(names)]);

		keep_attribute(device, name, stream);
	}
}

int iio_describe(struct iio_device *device, const char *label, struct layout *layout,
		 struct scan_format *format, struct error *error)
{
	struct stream *stream = layout_add_stream(layout, label, scan_rate(device));

	add_channels(device, stream, format);
	if (driver_is(device, "breathcart-laser"))
		describe_laser(device, stream, format);
	if (driver_is(device, "breathcart-fork"))
		keep_attribute(device, "reference_frequency", stream);
	if (!format->timestamp.bytes || format->timestamp.offset + sizeof(int64_t) != format->size)
		return refuse(error, "it has no buffer whose scans end in a timestamp");
	if (!(stream->rate_hz > 0) && !driver_is(device, "breathcart-valves"))
		return refuse(error, "it has no sampling_frequency, nor a trigger with one");
	if (driver_is(device, "breathcart-adc"))
		adc_filter_describe(stream, fastest_rate(device));
	stream->crystal = driver_is(device, "breathcart-adc") ||
			  driver_is(device, "breathcart-fork");
	return 0;
}
