/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the writer and the reader of a recording share: see docs/recording.md. */
#ifndef BREATHCART_SIGNAL_RECORDING_FORMAT_H
#define BREATHCART_SIGNAL_RECORDING_FORMAT_H

#include <jansson.h>

#include "signal/recording/recording.h"

#define RECORDING_APPLICATION_ID 0x42524354 /* "BRCT" */

uint32_t checksum_of_bytes(const void *bytes, size_t size);
uint32_t checksum_of_span(int64_t id, int64_t stream, const struct block_span *span);
uint32_t checksum_of_event(int64_t id, const struct event *event);

/* The header without its calibration. The caller frees the text. */
char *header_format(const struct recording_header *header);

/* What a header that was read points to. */
struct header_store {
	json_t *json;
	struct layout layout;
	struct settings settings;
};

/* False for a text that is not a sound header. Clear the store afterwards either way. */
bool header_parse(const char *text, struct recording_header *header, struct header_store *store);
void header_store_clear(struct header_store *store);

#endif
