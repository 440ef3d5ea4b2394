// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/stream.h"

#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"

#define RUN_ROWS 12000

struct stream *layout_add_stream(struct layout *layout, const char *name, double rate_hz)
{
	struct stream *stream = array_append(layout->streams, layout->stream_count);

	assert(layout->stream_count <= LAYOUT_MAX_STREAMS);
	snprintf(stream->name, sizeof(stream->name), "%s", name);
	stream->rate_hz = rate_hz;
	return stream;
}

struct channel *stream_add_channel(struct stream *stream, const char *label, double scale)
{
	struct channel *channel = &stream->channels[stream->channel_count++];

	assert(stream->channel_count <= STREAM_MAX_CHANNELS);
	*channel = (struct channel){ .scale = scale };
	snprintf(channel->label, sizeof(channel->label), "%s", label);
	return channel;
}

int layout_find_stream(const struct layout *layout, const char *name)
{
	for (size_t i = 0; i < layout->stream_count; i++)
		if (text_equal(layout->streams[i].name, name))
			return (int)i;
	return -1;
}

int stream_find_channel(const struct stream *stream, const char *label)
{
	for (size_t i = 0; i < stream->channel_count; i++)
		if (text_equal(stream->channels[i].label, label))
			return (int)i;
	return -1;
}

const struct binding *layout_find_binding(const struct layout *layout, const char *name)
{
	for (size_t i = 0; i < layout->binding_count; i++)
		if (text_equal(layout->bindings[i].name, name))
			return &layout->bindings[i];
	return NULL;
}

bool layout_bind(struct layout *layout, const char *name, const char *stream, const char *label)
{
	int index = layout_find_stream(layout, stream);
	int channel = index < 0 ? -1 : stream_find_channel(&layout->streams[index], label);
	struct binding *binding = (struct binding *)layout_find_binding(layout, name);

	if (channel < 0)
		return false;
	if (!binding)
		binding = array_append(layout->bindings, layout->binding_count);
	*binding = (struct binding){ .stream = index, .channel = channel };
	snprintf(binding->name, sizeof(binding->name), "%s", name);
	return true;
}

void layout_copy(struct layout *copy, const struct layout *layout)
{
	*copy = (struct layout){ 0 };
	for (size_t i = 0; i < layout->stream_count; i++) {
		struct stream *stream = array_append(copy->streams, copy->stream_count);

		*stream = layout->streams[i];
		settings_copy(&stream->attributes, &layout->streams[i].attributes);
	}
	for (size_t i = 0; i < layout->binding_count; i++)
		*array_append(copy->bindings, copy->binding_count) = layout->bindings[i];
}

void layout_clear(struct layout *layout)
{
	for (size_t i = 0; i < layout->stream_count; i++)
		settings_clear(&layout->streams[i].attributes);
	free(layout->streams);
	free(layout->bindings);
	*layout = (struct layout){ 0 };
}

double stream_row_time(const struct stream *stream, int64_t time_ns, int64_t start_ns)
{
	/* Unsigned, so that a nonsensical file cannot overflow it. */
	return (double)(int64_t)((uint64_t)time_ns - (uint64_t)start_ns) / NS_PER_S -
	       stream->delay_s;
}

double stream_gap_time(const struct stream *stream, double last_s, double next_s)
{
	return last_s + fmin(1 / stream->rate_hz, (next_s - last_s) / 2);
}

void block_resize(struct block *block, const struct stream *stream, size_t count)
{
	if (count > block->room || block->channel_count != stream->channel_count ||
	    block->points != stream->points) {
		block->room = count + count / 2 + 1;
		block->channel_count = stream->channel_count;
		block->points = stream->points;
		block->sequence = xrealloc(block->sequence, block->room, sizeof(int64_t));
		block->time_ns = xrealloc(block->time_ns, block->room, sizeof(int64_t));
		block->raw = xrealloc(block->raw, block->room * block->channel_count + 1,
				      sizeof(double));
		block->sweeps =
			xrealloc(block->sweeps, block->room * block->points + 1, sizeof(uint16_t));
	}
	block->count = count;
}

void block_append(struct block *block, const struct stream *stream, const struct row *row)
{
	size_t at = block->count;

	block_resize(block, stream, at + 1);
	block->sequence[at] = row->sequence;
	block->time_ns[at] = row->time_ns;
	memcpy(block->raw + at * block->channel_count, row->raw,
	       block->channel_count * sizeof(double));
	if (block->points)
		memcpy(block->sweeps + at * block->points, row->sweep,
		       block->points * sizeof(uint16_t));
}

struct row block_row(const struct block *block, size_t index)
{
	return (struct row){
		.sequence = block->sequence[index],
		.time_ns = block->time_ns[index],
		.raw = block->raw + index * block->channel_count,
		.sweep = block->points ? block->sweeps + index * block->points : NULL,
	};
}

void block_clear(struct block *block)
{
	free(block->sequence);
	free(block->time_ns);
	free(block->raw);
	free(block->sweeps);
	*block = (struct block){ 0 };
}

size_t stream_run_end(const struct stream_source *source, size_t first)
{
	for (size_t rows = 0; first < source->block_count && rows < RUN_ROWS;)
		rows += source->spans[first++].rows;
	return first;
}
