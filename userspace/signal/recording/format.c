// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/format.h"

#include <endian.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json-pairs.h"
#include "core/result/json.h"
#include "signal/sensors/adc-filter.h"

#define SLOWEST_HZ 1e-6
#define FASTEST_HZ 1e6

uint32_t checksum_of_bytes(const void *bytes, size_t size)
{
	return crc32_z(0, bytes, size);
}

uint32_t checksum_of_span(int64_t id, int64_t stream, const struct block_span *span)
{
	uint64_t words[] = { htole64(id), htole64(stream), htole64(span->rows),
			     htole64(span->first_ns), htole64(span->last_ns) };

	return checksum_of_bytes(words, sizeof(words));
}

/* SQLite stores NaN as NULL, and keeps no sign on a zero. */
static uint64_t bits_of(double number)
{
	uint64_t bits;

	if (isnan(number))
		return UINT64_MAX;
	if (number == 0)
		return 0;
	memcpy(&bits, &number, sizeof(bits));
	return bits;
}

uint32_t checksum_of_event(int64_t id, const struct event *event)
{
	uint64_t words[] = { htole64(id), htole64(bits_of(event->time_s)),
			     htole64(bits_of(event->value)) };
	uint32_t sum = checksum_of_bytes(words, sizeof(words));

	sum = crc32_z(sum, (const Bytef *)event->type, strlen(event->type) + 1);
	return crc32_z(sum, (const Bytef *)event->text, strlen(event->text) + 1);
}

static json_t *stream_to_json(const struct stream *stream)
{
	json_t *channels = json_array();

	for (size_t i = 0; i < stream->channel_count; i++) {
		const struct channel *channel = &stream->channels[i];

		json_array_append_new(
			channels, json_pack("{sososfsfsfsf}", "label", json_text(channel->label),
					    "unit", json_text(channel->unit), "offset",
					    channel->offset, "scale", channel->scale, "lowest",
					    channel->lowest, "highest", channel->highest));
	}
	return json_pack("{sosfsfsbsbsisoso}", "name", json_text(stream->name), "rate_Hz",
			 stream->rate_hz, "delay_s", stream->delay_s, "crystal", stream->crystal,
			 "real", stream->real, "points", (int)stream->points, "channels", channels,
			 "attributes", json_from_pairs(&stream->attributes));
}

char *header_format(const struct recording_header *header)
{
	const struct layout *layout = header->layout;
	json_t *streams = json_array(), *bindings = json_array(), *json;
	char *text;

	for (size_t i = 0; i < layout->stream_count; i++)
		json_array_append_new(streams, stream_to_json(&layout->streams[i]));
	for (size_t i = 0; i < layout->binding_count; i++)
		json_array_append_new(
			bindings, json_pack("{sosisi}", "name", json_text(layout->bindings[i].name),
					    "stream", (int)layout->bindings[i].stream, "channel",
					    (int)layout->bindings[i].channel));
	json = json_pack("{sssososssIsososo}", "program", "breathcart " BREATHCART_VERSION,
			 "protocol", json_text(header->protocol ? header->protocol : ""), "method",
			 json_text(header->method), "started", date_format(header->started).text,
			 "start_ns", (json_int_t)header->start_ns, "settings",
			 json_from_pairs(header->settings), "streams", streams, "bindings",
			 bindings);
	text = json_dumps(json, JSON_COMPACT);
	json_decref(json);
	return text;
}

static bool parse_channel(json_t *json, struct stream *stream)
{
	struct channel *channel = stream_add_channel(stream, "", 1);
	const char *label, *unit;

	if (json_unpack(json, "{sssssFsFsFsF}", "label", &label, "unit", &unit, "offset",
			&channel->offset, "scale", &channel->scale, "lowest", &channel->lowest,
			"highest", &channel->highest))
		return false;
	snprintf(channel->label, sizeof(channel->label), "%s", label);
	snprintf(channel->unit, sizeof(channel->unit), "%s", unit);
	return true;
}

static bool parse_stream(json_t *json, struct layout *layout)
{
	json_t *channels, *attributes;
	double rate_hz, delay_s;
	int crystal, real, points;
	struct stream *stream;
	const char *name;

	if (json_unpack(json, "{sssFsFsbsbsisoso}", "name", &name, "rate_Hz", &rate_hz, "delay_s",
			&delay_s, "crystal", &crystal, "real", &real, "points", &points, "channels",
			&channels, "attributes", &attributes) ||
	    rate_hz < SLOWEST_HZ || rate_hz > FASTEST_HZ || points < 0 ||
	    points > STREAM_MAX_POINTS || json_array_size(channels) > STREAM_MAX_CHANNELS ||
	    layout->stream_count == LAYOUT_MAX_STREAMS)
		return false;
	stream = layout_add_stream(layout, name, rate_hz);
	stream->delay_s = delay_s;
	stream->crystal = crystal;
	stream->real = real;
	stream->points = points;
	for (size_t i = 0; i < json_array_size(channels); i++)
		if (!parse_channel(json_array_get(channels, i), stream))
			return false;
	if (!json_to_pairs(attributes, &stream->attributes))
		return false;
	adc_filter_correct(stream);
	return true;
}

static bool parse_binding(json_t *json, struct layout *layout)
{
	struct binding *binding;
	int stream, channel;
	const char *name;

	if (json_unpack(json, "{sssisi}", "name", &name, "stream", &stream, "channel", &channel) ||
	    (size_t)stream >= layout->stream_count ||
	    (size_t)channel >= layout->streams[stream].channel_count ||
	    layout->binding_count == (size_t)LAYOUT_MAX_STREAMS * STREAM_MAX_CHANNELS)
		return false;
	binding = array_append(layout->bindings, layout->binding_count);
	*binding = (struct binding){ .stream = stream, .channel = channel };
	snprintf(binding->name, sizeof(binding->name), "%s", name);
	return true;
}

bool header_parse(const char *text, struct recording_header *header, struct header_store *store)
{
	json_t *streams, *bindings, *settings, *method;
	const char *started;
	json_int_t start_ns;

	*store = (struct header_store){ .json = json_loads(text, 0, NULL) };
	if (json_unpack(store->json, "{sssosssIsososo}", "protocol", &header->protocol, "method",
			&method, "started", &started, "start_ns", &start_ns, "settings", &settings,
			"streams", &streams, "bindings", &bindings))
		return false;
	header->method = json_string_value(method);
	header->start_ns = start_ns;
	header->layout = &store->layout;
	header->settings = &store->settings;
	for (size_t i = 0; i < json_array_size(streams); i++)
		if (!parse_stream(json_array_get(streams, i), &store->layout))
			return false;
	for (size_t i = 0; i < json_array_size(bindings); i++)
		if (!parse_binding(json_array_get(bindings, i), &store->layout))
			return false;
	return date_parse(started, &header->started) && json_to_pairs(settings, &store->settings);
}

void header_store_clear(struct header_store *store)
{
	json_decref(store->json);
	layout_clear(&store->layout);
	settings_clear(&store->settings);
}
