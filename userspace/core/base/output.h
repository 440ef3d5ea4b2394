/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Writing a file whole or not at all: it is made beside its place, and then renamed. */
#ifndef BREATHCART_CORE_BASE_OUTPUT_H
#define BREATHCART_CORE_BASE_OUTPUT_H

#include <stdio.h>

#include "core/base/error.h"

struct output {
	const char *path;
	char *temporary; /* Exists and is empty after output_begin(). */
};

int output_begin(struct output *output, const char *path, struct error *error);

/* With a status of 0 the file takes its place; otherwise it is removed. Gives the final status. */
int output_end(struct output *output, int status, struct error *error);

/* Closes a stream that was written, and reports any failure on the way. NULL is a failed open. */
int output_close(FILE *stream, struct error *error);

/* What follows the last dot of the file's name, or "". */
const char *path_extension(const char *path);

/* The caller frees it. The file need not exist. */
char *path_absolute(const char *path);

bool path_same_file(const char *a, const char *b);

#endif
