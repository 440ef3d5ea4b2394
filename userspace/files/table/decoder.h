/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_DECODER_H
#define BREATHCART_FILES_TABLE_DECODER_H

/* The bytes of a text file, with UTF-16 and UTF-32 turned into UTF-8. */

#include <stdbool.h>
#include <sys/types.h>

#include "core/base/error.h"

struct decoder;

/* Whether a file that starts so is text, in any encoding that is read. */
bool decoder_recognises(const unsigned char *head, size_t size);

struct decoder *decoder_open(const char *path, struct error *error);

/* The bytes stored, 0 at the end, or -1 with an error that lacks the place. Size is 4 or more. */
ssize_t decoder_read(struct decoder *decoder, char *buffer, size_t size, struct error *error);

/* About how many bytes it gives in all. */
size_t decoder_size(const struct decoder *decoder);

void decoder_close(struct decoder *decoder);

#endif
