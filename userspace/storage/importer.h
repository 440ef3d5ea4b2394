/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * An importer reads one kind of file into a trial. Files are recognised by content, never by name.
 * Defining "const struct importer NAME_importer = {" registers one.
 */
#ifndef BREATHCART_STORAGE_IMPORTER_H
#define BREATHCART_STORAGE_IMPORTER_H

#include "trial/trial.h"

enum {
	IMPORT_HEAD_BYTES = 4096
};

struct import_request {
	const char *path;
	/*
	 * The signals to load. NULL asks for all that the file has, for an export or a live view.
	 */
	const struct signal_spec *signals;
	enum sampling sampling;
	const struct settings *columns; /* The pairs of --column SIGNAL=HEADER; may be NULL. */
	bool skip_checksum;
};

struct importer {
	const char *name;

	/* From the file's first bytes: 0 if it is not of this kind, else the highest score wins. */
	int (*recognise)(const unsigned char *head, size_t size);

	/*
	 * The trial comes with its name and the user's settings; what the file says of the subject
	 * or the room is added by settings_inherit(). Signals come out as trial.h describes them. A
	 * missing required signal is an error that says what the file has instead. An error's text
	 * starts with the path, and the line where there is one.
	 */
	int (*load)(const struct import_request *request, struct trial *trial, struct error *error);
};

extern const struct importer *const importer_table[];

/* The importer that would read the file, or NULL. */
const struct importer *importer_for(const char *path);

/* Fills a trial with a copy of the settings and the file. Clear it afterwards, even on failure. */
int import_trial(const struct import_request *request, const struct settings *settings,
		 struct trial *trial, struct error *error);

#endif
