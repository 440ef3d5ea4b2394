// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/standard-cart.h"

#include <stdio.h>
#include <string.h>

#include "core/base/text.h"
#include "signal/sensors/adc-filter.h"

#define LASER_POINTS   200
#define LASER_SWEEP_HZ 200.0

const struct wiring standard_wiring[] = {
	{ "flow", "adc", "flow" },
	{ "co2", "adc", "co2" },
	{ "mouth_pressure", "adc", "mouth-pressure" },
	{ "box_pressure", "adc", "box-pressure" },
	{ "o2", "adc", "o2" },
	{ "no", "adc", "analyser" },
	{ "fork_temperature", "adc", "fork-temperature" },
	{ "fork_pressure", "adc", "fork-pressure" },
	{ "airway_temperature", "adc-airway", "airway-temperature" },
	{ "airway_pressure", "adc-airway", "airway-pressure" },
	{ "oesophageal_pressure", "adc-airway", "oesophageal-pressure" },
	{ "co", "adc-airway", "co" },
	{ "tracer", "adc-airway", "tracer" },
	{ "mixed_o2", "adc-airway", "mixed-o2" },
	{ "mixed_co2", "adc-airway", "mixed-co2" },
	{ "digital_flow", "flow", "flow" },
	{ "fork", "fork", "phase" },
	{ "laser_herriott", "laser-herriott", "laser" },
	{ "laser_vpath", "laser-vpath", "laser" },
	{ "laser_oxygen", "laser-oxygen", "laser" },
	{ 0 },
};

static struct channel *add_channel(struct stream *stream, const char *label, double scale,
				   const char *unit)
{
	struct channel *channel = stream_add_channel(stream, label, scale);

	snprintf(channel->unit, sizeof(channel->unit), "%s", unit);
	return channel;
}

static void add_adc_input(struct stream *stream, const char *label)
{
	struct channel *channel = add_channel(stream, label, ADC_V_PER_COUNT, "V");

	channel->lowest = -ADC_HIGHEST_COUNT - 1;
	channel->highest = ADC_HIGHEST_COUNT;
}

static struct stream *add_adc(struct layout *layout, const char *device)
{
	struct stream *stream = layout_add_stream(layout, device, ADC_RATE_HZ);

	stream->crystal = true;
	adc_filter_describe(stream, ADC_SINC3_HZ);
	for (const struct wiring *wire = standard_wiring; wire->name; wire++)
		if (text_equal(wire->device, device))
			add_adc_input(stream, wire->channel);
	if (text_equal(device, "adc-airway"))
		add_adc_input(stream, "spare");
	return stream;
}

static struct stream *add_digital_flow(struct layout *layout)
{
	struct stream *stream = layout_add_stream(layout, "flow", SFM3300_RATE_HZ);
	struct channel *channel =
		add_channel(stream, "flow", LITRE / MINUTE / SFM3300_COUNTS_PER_L_MIN, "L/min");

	channel->offset = -SFM3300_ZERO_COUNT;
	channel->lowest = SFM3300_ZERO_COUNT - SFM3300_RANGE_L_MIN * SFM3300_COUNTS_PER_L_MIN;
	channel->highest = SFM3300_ZERO_COUNT + SFM3300_RANGE_L_MIN * SFM3300_COUNTS_PER_L_MIN;
	return stream;
}

static struct stream *add_fork(struct layout *layout)
{
	struct stream *stream = layout_add_stream(layout, "fork", FORK_RATE_HZ);
	char reference[16];

	snprintf(reference, sizeof(reference), "%d", FORK_REFERENCE_HZ);
	settings_put(&stream->attributes, "reference_frequency", reference);
	add_channel(stream, "phase", FORK_RAD_PER_COUNT, "rad");
	stream->crystal = true;
	return stream;
}

static struct stream *add_laser(struct layout *layout, const char *device, int lasers)
{
	struct stream *stream = layout_add_stream(layout, device, lasers * LASER_SWEEP_HZ);

	stream->points = LASER_POINTS;
	add_channel(stream, "laser", 1, "");
	return stream;
}

struct stream *standard_cart_add(struct layout *layout, const char *device)
{
	struct stream *stream;

	if (text_in_list("adc|adc-airway", device))
		stream = add_adc(layout, device);
	else if (text_equal(device, "flow"))
		stream = add_digital_flow(layout);
	else if (text_equal(device, "fork"))
		stream = add_fork(layout);
	else if (text_in_list("laser-herriott|laser-vpath", device))
		stream = add_laser(layout, device, 2);
	else if (text_equal(device, "laser-oxygen"))
		stream = add_laser(layout, device, 1);
	else
		return NULL;

	for (const struct wiring *wire = standard_wiring; wire->name; wire++)
		if (text_equal(wire->device, device))
			layout_bind(layout, wire->name, device, wire->channel);
	return stream;
}
