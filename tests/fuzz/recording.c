// SPDX-License-Identifier: GPL-3.0-or-later
/* A recording's header if the input starts like JSON; else a block, after four bytes of its shape. */
#include <string.h>
#include <zstd.h>

#include "signal/recording/block.h"
#include "signal/recording/format.h"
#include "tests/fuzz/fuzz.h"

#define SHAPE_BYTES 4

static void try_header(const uint8_t *data, size_t size)
{
	autofree char *text = fuzz_text(data, size);
	struct recording_header header = { 0 };
	struct header_store store = { 0 };

	if (header_parse(text, &header, &store))
		free(header_format(&header));
	header_store_clear(&store);
}

/* What was read can be written, and then reads the same. */
static void check_round_trip(const struct block *block, const struct stream *stream)
{
	struct block again = { 0 };
	size_t size;
	autofree void *bytes = block_encode(block, stream, 0, block->count, &size);

	require(block_decode(bytes, size, stream, block->count, &again));
	require(memcmp(block->time_ns, again.time_ns, block->count * sizeof(*again.time_ns)) == 0);
	require(memcmp(block->sequence, again.sequence, block->count * sizeof(*again.sequence)) ==
		0);
	block_clear(&again);
}

static void try_block(const uint8_t *data, size_t size)
{
	struct stream stream = { .channel_count = data[0] % 4 + 1,
				 .points = data[1] % 4,
				 .real = data[2] % 2 };
	size_t rows = data[3] % 8 + 1, room = ZSTD_compressBound(size);
	autofree void *packed = xcalloc(room, 1);
	struct block block = { 0 };

	size = ZSTD_compress(packed, room, data + SHAPE_BYTES, size - SHAPE_BYTES, 1);
	if (block_decode(packed, size, &stream, rows, &block) && stream.real)
		check_round_trip(&block, &stream);
	block_clear(&block);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (size && data[0] == '{')
		try_header(data, size);
	else if (size > SHAPE_BYTES)
		try_block(data, size);
	return 0;
}
