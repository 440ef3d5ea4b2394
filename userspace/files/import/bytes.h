/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_IMPORT_BYTES_H
#define BREATHCART_FILES_IMPORT_BYTES_H

/* A binary file in memory. Reading beyond its end gives zeros, and is remembered. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"

struct bytes {
	const unsigned char *data;
	size_t size;
	bool is_big_endian;
	bool overrun;
};

/* Only a regular file is taken. The error does not name it. */
int bytes_map(struct bytes *bytes, const char *path, struct error *error);
void bytes_unmap(struct bytes *bytes);

bool bytes_hold(struct bytes *bytes, size_t offset, size_t size);

/* Of 1 to 8 bytes. */
uint64_t bytes_unsigned(struct bytes *bytes, size_t offset, size_t size);
int64_t bytes_signed(struct bytes *bytes, size_t offset, size_t size);
double bytes_double(struct bytes *bytes, size_t offset);

/* A field of text, up to any zero in it and without blanks at its ends. The caller frees it. */
char *bytes_text(struct bytes *bytes, size_t offset, size_t size);

#endif
