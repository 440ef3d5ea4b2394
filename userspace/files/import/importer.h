/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * An importer reads one kind of file into a trial. Files are recognised by content, never by name.
 * importers.c lists them.
 */
#ifndef BREATHCART_FILES_IMPORT_IMPORTER_H
#define BREATHCART_FILES_IMPORT_IMPORTER_H

#include "core/trial/load.h"

enum {
	IMPORT_HEAD_BYTES = 4096
};

struct importer {
	const char *name;

	/* From the file's first bytes: 0 if it is not of this kind, else the highest score wins. */
	int (*recognise)(const unsigned char *head, size_t size);

	trial_reader *load;
};

extern const struct importer *const importer_table[];

/* The importer that would read the file, or NULL. */
const struct importer *importer_for(const char *path);

/* Reads a file of any kind. */
trial_reader import_any;

/* trial_load() with import_any(). */
int import_trial(const struct import_request *request, const struct settings *settings,
		 struct trial *trial, struct error *error);

#endif
