// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/converters.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* Deeper than any real chain of needs, so that a ring of them ends. */
#define MAX_DEPTH 4

static bool pass_on(void *state, struct sensor_input *input, double *signals)
{
	signals[0] = input->value;
	return true;
}

static void add_converter(struct converters *converters, const struct layout *layout,
			  const struct binding *binding, bool is_raw)
{
	struct converter *converter = &converters->all[converters->count];
	const struct sensor *sensor = is_raw ? NULL : sensor_find(binding->name);
	const struct stream *stream = &layout->streams[binding->stream];

	*converter = (struct converter){
		.index = converters->count++,
		.is_raw = is_raw,
		.binding = binding,
		.stream = stream,
	};
	snprintf(converter->name, sizeof(converter->name), "%s%s", is_raw ? "raw_" : "",
		 binding->name);
	if (sensor)
		converter->sensor = *sensor;
	else
		converter->sensor = (struct sensor){
			.name = binding->name,
			.signals = { { converter->name, stream->channels[binding->channel].unit } },
			.convert = pass_on,
		};
	converter->signal_count = sensor_signal_count(&converter->sensor);
	while (converter->need_count < SENSOR_MAX_NEEDS &&
	       converter->sensor.needs[converter->need_count])
		converter->need_count++;
}

int converters_init(struct converters *converters, const struct layout *layout,
		    const struct calibration *calibration, const struct settings *settings,
		    struct error *error)
{
	*converters = (struct converters){
		.all = xcalloc(2 * layout->binding_count, sizeof(struct converter)),
		.open = xcalloc(2 * layout->binding_count, sizeof(struct converter *)),
		.calibration = calibration_copy(calibration),
	};
	if (settings)
		settings_copy(&converters->settings, settings);
	sensors_complete_calibration(layout, converters->calibration);
	for (size_t i = 0; i < layout->binding_count; i++) {
		add_converter(converters, layout, &layout->bindings[i], false);
		add_converter(converters, layout, &layout->bindings[i], true);
	}
	return sensors_room(settings, &converters->room, error);
}

void converters_clear(struct converters *converters)
{
	for (size_t i = 0; i < converters->open_count; i++) {
		struct converter *converter = converters->open[i];

		if (converter->sensor.close)
			converter->sensor.close(converter->state);
		else
			free(converter->state);
	}
	free(converters->all);
	free(converters->open);
	calibration_free(converters->calibration);
	settings_clear(&converters->settings);
	*converters = (struct converters){ 0 };
}

static struct outlet find_within(const struct converters *converters, const char *signal,
				 int depth);

/* The first need that is not met, or NULL. */
static const char *unmet_need(const struct converters *converters,
			      const struct converter *converter, int depth)
{
	for (size_t i = 0; i < converter->need_count; i++)
		if (!depth ||
		    !find_within(converters, converter->sensor.needs[i], depth - 1).converter)
			return converter->sensor.needs[i];
	return NULL;
}

static struct outlet find_within(const struct converters *converters, const char *signal, int depth)
{
	struct outlet stand_in = { 0 };

	for (size_t i = 0; i < converters->count; i++) {
		struct converter *converter = &converters->all[i];

		for (size_t j = 0; j < converter->signal_count; j++) {
			const struct sensor_signal *offer = &converter->sensor.signals[j];
			bool own = text_equal(offer->name, signal);

			if ((!own && !text_equal(offer->stands_in_for, signal)) ||
			    unmet_need(converters, converter, depth))
				continue;
			if (own)
				return (struct outlet){ converter, j };
			if (!stand_in.converter)
				stand_in = (struct outlet){ converter, j };
		}
	}
	return stand_in;
}

struct outlet converters_find(const struct converters *converters, const char *signal)
{
	return find_within(converters, signal, MAX_DEPTH);
}

bool converter_is_usable(const struct converters *converters, const struct converter *converter)
{
	return !unmet_need(converters, converter, MAX_DEPTH);
}

int converters_refuse(const struct converters *converters, const char *signal, struct error *error)
{
	autofree char *names = NULL;

	for (size_t i = 0; i < converters->count; i++) {
		const struct converter *converter = &converters->all[i];
		const char *need = unmet_need(converters, converter, MAX_DEPTH);

		for (size_t j = 0; !converter->is_raw && j < converter->signal_count; j++) {
			const struct sensor_signal *offer = &converter->sensor.signals[j];

			if (!need)
				text_append(&names, "%s%s", names ? ", " : "", offer->name);
			else if (text_equal(offer->name, signal) ||
				 text_equal(offer->stands_in_for, signal))
				return refuse(error, "the signal '%s' needs '%s', which is missing",
					      signal, need);
		}
	}
	return refuse(error, "the signal '%s' is missing; the sensors give %s", signal,
		      names ? names : "none");
}

int converters_open(struct converters *converters, struct converter *converter, struct error *error)
{
	struct sensor_setup setup = {
		.sensor = sensor_find(converter->binding->name),
		.stream = converter->stream,
		.calibration = converters->calibration,
		.room = converters->room,
		.settings = &converters->settings,
	};

	if (converter->is_open)
		return 0;
	for (size_t i = 0; i < converter->need_count; i++) {
		converter->needs[i] = converters_find(converters, converter->sensor.needs[i]);
		assert(converter->needs[i].converter);
		if (converters_open(converters, converter->needs[i].converter, error))
			return -1;
	}
	if (converter->sensor.open) {
		converter->state = converter->sensor.open(&setup, error);
		if (!converter->state)
			return -1;
	}
	converter->is_open = true;
	converters->open[converters->open_count++] = converter;
	return 0;
}

bool converter_clips(const struct converter *converter, const struct row *row)
{
	const struct channel *channel = &converter->stream->channels[converter->binding->channel];
	double raw = row->raw[converter->binding->channel];

	return channel->lowest < channel->highest &&
	       (raw <= channel->lowest || raw >= channel->highest);
}

bool converter_convert(const struct converter *converter, struct sensor_input *input,
		       double *signals)
{
	const struct channel *channel = &converter->stream->channels[converter->binding->channel];
	double raw = input->row->raw[converter->binding->channel];

	input->value = converter_clips(converter, input->row) ?
			       NAN :
			       (raw + channel->offset) * channel->scale;
	return converter->sensor.convert(converter->state, input, signals);
}
