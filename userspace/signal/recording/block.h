/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A block of rows as it is stored. */
#ifndef BREATHCART_SIGNAL_RECORDING_BLOCK_H
#define BREATHCART_SIGNAL_RECORDING_BLOCK_H

#include "signal/sensors/stream.h"

/* The most rows that a block of this stream may have. */
size_t block_max_rows(const struct stream *stream);

/* Packs "count" rows from "first" on. The caller frees the bytes. */
void *block_encode(const struct block *block, const struct stream *stream, size_t first,
		   size_t count, size_t *size);

/* False unless the bytes are exactly that many rows of the stream. */
bool block_decode(const void *bytes, size_t size, const struct stream *stream, size_t count,
		  struct block *block);

#endif
