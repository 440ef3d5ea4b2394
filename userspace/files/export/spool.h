/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The samples of a recording on their way to an export, kept on the disk and not in memory. */
#ifndef BREATHCART_FILES_EXPORT_SPOOL_H
#define BREATHCART_FILES_EXPORT_SPOOL_H

#include "core/base/output.h"
#include "core/trial/load.h"

struct spool_page {
	size_t first; /* row */
	double *values;
};

struct spool {
	struct window_sink sink; /* For the import request. */
	struct output file;
	size_t windows; /* Of single signals, taken so far. */
	struct spool_page *pages; /* For each signal, the window that was last read. */
	size_t signal_count;
	bool has_failed; /* in reading */
};

/* In a file without a name, beside that path. Close it afterwards, even on failure. */
int spool_open(struct spool *spool, const char *beside, output_is_own *is_own, struct error *error);
void spool_close(struct spool *spool);

/* Call it once, after the last window and before the first value. */
void spool_rewind(struct spool *spool, size_t signal_count);

/* Fast for rows in turn. */
double spool_value(struct spool *spool, size_t signal, size_t row);

#endif
