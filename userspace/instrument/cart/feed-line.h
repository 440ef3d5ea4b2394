/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_FEED_LINE_H
#define BREATHCART_INSTRUMENT_CART_FEED_LINE_H

/* The line format of outside instruments, as docs/feeds.md defines it. */
#include <stddef.h>

#include "core/base/error.h"

enum {
	FEED_MAX_FIELDS = 256,
	FEED_LINE_BYTES = 4096,
};

/* Gathers a line from bytes as they come. Start it zeroed. */
struct feed_line {
	char text[FEED_LINE_BYTES];
	size_t length;
	bool is_whole, too_long, not_text;
	bool after_return;
};

/* True when the byte ends a line, which then holds until the next call. */
bool feed_line_add(struct feed_line *line, char byte);

/* Whether it is empty or a comment. */
bool feed_line_is_blank(const struct feed_line *line);

/* Cuts the line into its fields, of which there must be that many. */
int feed_line_split(struct feed_line *line, const char **fields, size_t count, struct error *error);

/* A missing value is NaN. The index is from 0. */
int feed_field_read(const char *const *fields, size_t index, double *value, struct error *error);

/* A whole line, with its end. The caller frees it. */
char *feed_line_format(const double *values, size_t count);

#endif
