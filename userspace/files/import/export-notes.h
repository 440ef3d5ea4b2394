/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What one of breathcart's own exports holds besides its samples: see docs/exports.md. */
#ifndef BREATHCART_FILES_IMPORT_EXPORT_NOTES_H
#define BREATHCART_FILES_IMPORT_EXPORT_NOTES_H

#include <pthread.h>

#include "core/trial/load.h"

/* An export that names no format is of format 1. */
#define EXPORT_FORMAT 2

/* The starts of keys. */
#define EXPORT_LAG	"analyser_lag_"
#define EXPORT_SPECTRUM "spectrum_"
#define EXPORT_WARNING	"warning_"

#define EXPORT_UNTIMED "wavenumber|intensity" /* The signals of a spectrum. */
#define EXPORT_PADDING "after the last sample" /* The text of the gap that ends an EDF+ file. */

struct export_notes {
	bool is_glance; /* Only whether it is an export matters, and a reader may stop there. */
	const char *ending; /* "csv", "edf", "mat" or "xlsx" */
	struct settings about; /* A plain list. */
	struct trial events; /* Holds nothing else. */
};

/* 1 for an export, 0 for any other file, or -1. Clear the notes afterwards in each case. */
int export_notes_read(const char *path, struct export_notes *notes, struct error *error);
void export_notes_clear(struct export_notes *notes);

bool is_export(const char *path);

/* One for each format, with the file's first bytes. Each gives what export_notes_read() does. */
typedef int notes_reader(const char *path, const char *head, size_t size,
			 struct export_notes *notes, struct error *error);
notes_reader csv_notes_read, edf_notes_read, matlab_notes_read, xlsx_notes_read;

/* The samples of all the sheets that hold them. */
trial_reader xlsx_samples_read;

extern pthread_mutex_t edflib_lock; /* EDFlib's handles are global. */

/* For the readers. Each fails when the notes grow beyond their limits. */
int notes_put(struct export_notes *notes, const char *key, const char *value, struct error *error);
int notes_add_event(struct export_notes *notes, const struct event *event, struct error *error);

#endif
