/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_WRITER_H
#define BREATHCART_INSTRUMENT_ACQUIRE_WRITER_H

/* A thread that writes the recording, so that the loop never waits for the disk. */
#include "signal/recording/recording.h"

struct writer;

struct disk {
	int64_t free_bytes, total_bytes;
};

struct writer_state {
	struct disk disk;
	bool failed; /* It cannot go on, and waits to be finished. */
	bool done; /* The recording is closed. */
	struct error error;
};

/* May wait. */
struct disk disk_of(const char *path);

/* Makes the file, which may wait. The layout must outlast the writer. */
struct writer *writer_start(const char *path, const struct recording_header *header,
			    struct error *error);

/* False when the disk is so far behind that the row is dropped. */
bool writer_add_row(struct writer *writer, size_t stream, const struct row *row);
void writer_add_event(struct writer *writer, double time_s, const char *type, const char *text,
		      double value);

/* Has it close the recording. Nothing may be added afterwards. */
void writer_finish(struct writer *writer, const char *ending);
void writer_state(struct writer *writer, struct writer_state *state);

/* Waits until it is done. */
void writer_free(struct writer *writer);

#endif
