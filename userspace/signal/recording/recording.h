/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A recording: raw counts, with the calibration, settings and events in force, in an SQLite file.
 * docs/recording.md describes it. Methods get one as a trial, through its importer.
 */
#ifndef BREATHCART_SIGNAL_RECORDING_RECORDING_H
#define BREATHCART_SIGNAL_RECORDING_RECORDING_H

#include "core/trial/trial.h"
#include "signal/sensors/calibration.h"
#include "signal/sensors/stream.h"

#define RECORDING_VERSION 1

struct recording_header {
	const char *protocol;
	const char *method; /* That analyses it; may be NULL. */
	time_t started; /* By the wall clock. */
	int64_t start_ns; /* The same instant by the rows' clock: time 0 of the trial and events. */
	const struct layout *layout;
	const struct calibration
		*calibration; /* Written: NULL is nominal. Read: NULL is damaged. */
	const struct settings *settings; /* The pairs given; may be NULL. */
};

struct recorder;

/* Never overwrites: a file of that name is an error. */
struct recorder *recorder_create(const char *path, const struct recording_header *header,
				 struct error *error);

/* From now on each commit waits for the disk, and so outlasts a power cut. */
void recorder_make_durable(struct recorder *recorder);

/* These only gather, in memory. An event's text may be NULL. */
void recorder_add_row(struct recorder *recorder, size_t stream, const struct row *row);
void recorder_add_event(struct recorder *recorder, double time_s, const char *type,
			const char *text, double value);

/*
 * Writes what was gathered, as one transaction. Call it every second or so of data, which is then
 * the size of a block. After a failure nothing is lost, and it can be called again.
 */
int recorder_commit(struct recorder *recorder, struct error *error);

/* Commits, notes how it ended ("finished", "stopped", or the fault), and frees the recorder. */
int recorder_close(struct recorder *recorder, const char *ending, struct error *error);

/*
 * Makes one whole file of a recording whose writer died, and records that as its fault. Gives 1 with
 * the fault in the error's text, 0 if it had been closed after all, or -1.
 */
int recording_close_cut(const char *path, struct error *error);

/* One whole file, even of a recording that was cut off. Never overwrites. */
int recording_copy(const char *from, const char *to, struct error *error);

/* A recording as it was when it was opened; it may still be growing. */
struct recording {
	struct recording_header header;
	const char *ending; /* NULL while it grows, or if it was cut off. */
	double duration_s;
	const struct stream_source *sources; /* One for each stream of the layout. */
	const struct event *events; /* In order of time. */
	size_t event_count;
};

struct recording *recording_open(const char *path, struct error *error);
void recording_close(struct recording *recording);

/* What has been found damaged so far, in words, or NULL. The caller frees it. */
char *recording_damage(const struct recording *recording);

#endif
