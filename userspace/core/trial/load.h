/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a file to a trial, whichever code reads the file. */
#ifndef BREATHCART_CORE_TRIAL_LOAD_H
#define BREATHCART_CORE_TRIAL_LOAD_H

#include "core/trial/trial.h"

struct inventory;

enum {
	WINDOW_ROWS = 1 << 14
};

/* Takes each window's signals in the trial's order. Only the last has fewer rows. */
struct window_sink {
	int (*take)(struct window_sink *sink, const double *values, size_t rows,
		    struct error *error);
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
	/* If set, a recording may give its even samples to this, and leave the signals' values NULL. */
	struct window_sink *sink;
	size_t block; /* From 0, where the file holds several; the setting block overrules it. */
	struct inventory *inventory; /* Is told what the file holds; may be NULL. */
	const char *recalibration; /* The text of a calibration for some sensors; may be NULL. */
};

/* The SHA-256 of a file in hexadecimal, which the caller frees; NULL if it cannot be read. */
char *file_checksum(const char *path);

/*
 * The trial comes with its name and the user's settings; what the file says of the subject or the
 * room is added by settings_inherit(). Signals come out as trial.h describes them. A missing
 * required signal is an error that says what the file has instead. An error's text starts with the
 * path, and the line where there is one.
 */
typedef int trial_reader(const struct import_request *request, struct trial *trial,
			 struct error *error);

/* Fills a trial with a copy of the settings and the file. Clear it afterwards, even on failure. */
int trial_load(trial_reader *reader, const struct import_request *request,
	       const struct settings *settings, struct trial *trial, struct error *error);

#endif
