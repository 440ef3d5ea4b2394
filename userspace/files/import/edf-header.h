/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_IMPORT_EDF_HEADER_H
#define BREATHCART_FILES_IMPORT_EDF_HEADER_H

/* The header of EDF and BDF, and the small faults that devices leave in it and EDFlib refuses. */

#include "files/import/bytes.h"

enum {
	EDF_PATIENT = 8,
	EDF_RECORDING = 88,
	EDF_DATE = 168,
	EDF_HEADER_BYTES = 184,
	EDF_VARIANT = 192,
	EDF_RECORDS = 236,
	EDF_SIGNALS = 252,
	EDF_BLOCK = 256, /* The file's part of the header, and each signal's. */
	EDF_TEXT = 80,
};

struct edf_copy {
	char path[32];
	int fd;
	size_t records; /* In the copy. */
	size_t stated, present; /* By the header, where it says; and whole in the file. */
};

/* NaN if the field holds no number. */
double edf_number(struct bytes *file, size_t offset, size_t size);

/* Copies the file into memory with a header that EDFlib takes. The caller closes copy->fd. */
int edf_mend(struct bytes *file, struct edf_copy *copy, struct error *error);

#endif
