// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/block.h"

#include <math.h>
#include <string.h>
#include <zstd.h>

#include "core/base/memory.h"

#define ZSTD_LEVEL	 1
#define MAX_ROWS	 4096
#define MAX_SWEEP_VALUES (1 << 18)
#define WORD_BYTES	 8

/* Besides the channels: the sequence and the time. */
#define LEADING_COLUMNS 2

size_t block_max_rows(const struct stream *stream)
{
	if (stream->points * MAX_ROWS > MAX_SWEEP_VALUES)
		return MAX_SWEEP_VALUES / stream->points;
	return MAX_ROWS;
}

static size_t most_bytes(const struct stream *stream, size_t count)
{
	return (LEADING_COLUMNS + stream->channel_count) * (1 + WORD_BYTES * count) +
	       2 * count * stream->points;
}

/* The first word whole, a width, then the folded differences a byte plane at a time. */
static uint8_t *put_column(uint8_t *out, uint64_t *words, size_t count)
{
	uint64_t any = 0;
	uint8_t width = 0;

	for (size_t i = count - 1; i > 0; i--) {
		uint64_t step = words[i] - words[i - 1];

		words[i] = (step << 1) ^ -(step >> 63);
		any |= words[i];
	}
	for (; any; any >>= 8)
		width++;
	for (size_t byte = 0; byte < WORD_BYTES; byte++)
		*out++ = words[0] >> (8 * byte);
	*out++ = width;
	for (size_t byte = 0; byte < width; byte++)
		for (size_t i = 1; i < count; i++)
			*out++ = words[i] >> (8 * byte);
	return out;
}

/* NULL when the bytes run out. */
static const uint8_t *get_column(const uint8_t *in, const uint8_t *end, uint64_t *words,
				 size_t count)
{
	size_t width;

	if (!in || end - in <= WORD_BYTES)
		return NULL;
	memset(words, 0, count * sizeof(*words));
	for (size_t byte = 0; byte < WORD_BYTES; byte++)
		words[0] |= (uint64_t)*in++ << (8 * byte);
	width = *in++;
	if (width > WORD_BYTES || (size_t)(end - in) < width * (count - 1))
		return NULL;
	for (size_t byte = 0; byte < width; byte++)
		for (size_t i = 1; i < count; i++)
			words[i] |= (uint64_t)*in++ << (8 * byte);
	for (size_t i = 1; i < count; i++)
		words[i] = words[i - 1] + ((words[i] >> 1) ^ -(words[i] & 1));
	return in;
}

static uint8_t *put_sweeps(uint8_t *out, const uint16_t *values, size_t count)
{
	uint16_t last = 0;

	for (size_t i = 0; i < count; i++) {
		unsigned int step = (uint16_t)(values[i] - last);
		unsigned int folded = (step << 1) ^ -(step >> 15);

		out[i] = folded;
		out[count + i] = folded >> 8;
		last = values[i];
	}
	return out + 2 * count;
}

static void get_sweeps(const uint8_t *restrict in, uint16_t *restrict values, size_t count)
{
	unsigned int last = 0;

	for (size_t i = 0; i < count; i++) {
		unsigned int folded = in[i] | in[count + i] << 8;

		last += (folded >> 1) ^ -(folded & 1);
		values[i] = last;
	}
}

void *block_encode(const struct block *block, const struct stream *stream, size_t first,
		   size_t count, size_t *size)
{
	autofree uint8_t *plain = xcalloc(most_bytes(stream, count), 1);
	autofree uint64_t *words = xcalloc(count, sizeof(*words));
	size_t room = ZSTD_compressBound(most_bytes(stream, count));
	void *packed = xcalloc(room, 1);
	uint8_t *out = plain;

	out = put_column(out, memcpy(words, block->sequence + first, count * WORD_BYTES), count);
	out = put_column(out, memcpy(words, block->time_ns + first, count * WORD_BYTES), count);
	for (size_t channel = 0; channel < stream->channel_count; channel++) {
		for (size_t i = 0; i < count; i++) {
			double raw = block->raw[(first + i) * stream->channel_count + channel];

			if (stream->real)
				memcpy(&words[i], &raw, WORD_BYTES);
			else
				words[i] = llround(raw);
		}
		out = put_column(out, words, count);
	}
	out = put_sweeps(out, block->sweeps + first * stream->points, count * stream->points);
	*size = ZSTD_compress(packed, room, plain, out - plain, ZSTD_LEVEL);
	if (ZSTD_isError(*size))
		abort(); /* With room for the worst case, only memory can have run out. */
	return packed;
}

bool block_decode(const void *bytes, size_t size, const struct stream *stream, size_t count,
		  struct block *block)
{
	autofree uint8_t *plain = xrealloc(NULL, most_bytes(stream, count), 1);
	autofree uint64_t *words = xcalloc(count, sizeof(*words));
	size_t plain_size = ZSTD_decompress(plain, most_bytes(stream, count), bytes, size);
	const uint8_t *in = plain, *end;

	if (ZSTD_isError(plain_size))
		return false;
	end = plain + plain_size;
	block_resize(block, stream, count);
	in = get_column(in, end, (uint64_t *)block->sequence, count);
	in = get_column(in, end, (uint64_t *)block->time_ns, count);
	for (size_t channel = 0; in && channel < stream->channel_count; channel++) {
		in = get_column(in, end, words, count);
		for (size_t i = 0; i < count; i++) {
			double *raw = &block->raw[i * stream->channel_count + channel];

			if (stream->real)
				memcpy(raw, &words[i], WORD_BYTES);
			else
				*raw = (double)(int64_t)words[i];
		}
	}
	if (!in || (size_t)(end - in) != 2 * count * stream->points)
		return false;
	get_sweeps(in, block->sweeps, count * stream->points);
	return true;
}
