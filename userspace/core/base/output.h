/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Writing a file whole or not at all, and never over someone's data. The file has no name until it
 * is complete, so a program that is killed leaves nothing behind.
 */
#ifndef BREATHCART_CORE_BASE_OUTPUT_H
#define BREATHCART_CORE_BASE_OUTPUT_H

#include <stdio.h>

#include "core/base/error.h"

struct output {
	const char *path;
	char *target; /* The path, with symbolic links followed. */
	char *temporary; /* A path by which to open the file, which is empty after output_begin(). */
	int fd;
};

/* Whether an existing file is an earlier output of the kind that is about to be written. */
typedef bool output_is_own(const char *path);

/*
 * Refuses a path that holds a recording, a calibration or anything that may be samples, unless
 * is_own, which may be NULL, knows it. output_begin() does this too; call it before long work.
 */
int output_check(const char *path, output_is_own *is_own, struct error *error);

int output_begin(struct output *output, const char *path, output_is_own *is_own,
		 struct error *error);

/*
 * With a status of 0 the file is synced and takes its place, with the mode of what it replaces.
 * Otherwise it is dropped. Gives the final status.
 */
int output_end(struct output *output, int status, struct error *error);

/* Closes a stream that was written, and reports any failure on the way. NULL is a failed open. */
int output_close(FILE *stream, struct error *error);

/* What follows the last dot of the file's name, or "". */
const char *path_extension(const char *path);

/* The caller frees it. The file need not exist. */
char *path_absolute(const char *path);

bool path_same_file(const char *a, const char *b);

/* Makes the new name of a file outlast a power cut. */
void path_sync_folder(const char *path);

/* Waits for all who have locked the file's folder. Gives a descriptor to close, or -1. */
int path_lock_folder(const char *path);

#endif
