/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_IMPORT_INVENTORY_H
#define BREATHCART_FILES_IMPORT_INVENTORY_H

/* What a file says that it holds, whether or not it can then be read into a trial. */

#include "core/trial/load.h"

struct inventory_channel {
	size_t number; /* From 1, as --column takes it. */
	char *label; /* As the file has it. */
	char *unit; /* "" if it names none. */
	char *signal; /* What it is read as, or NULL. */
	double rate_hz; /* NaN where it is that of the rows. */
};

/* Start it zeroed. */
struct inventory {
	bool headings_only; /* Set by the caller: no samples are wanted, and the trial stays empty. */

	const char *format; /* "EDF+" */
	char *method; /* That the file names or was made for, or NULL. */
	size_t blocks; /* 0 for a format that has none. */
	struct inventory_channel *channels;
	size_t channel_count;
	char *advice; /* How to name columns that look like wanted signals, or NULL. */
};

/* These do nothing for a request without an inventory. NULL leaves a text as it is. */
void inventory_name(const struct import_request *request, const char *format, const char *method);
void inventory_add_channel(const struct import_request *request, size_t number, const char *label,
			   const char *unit, const char *signal, double rate_hz);
bool inventory_is_enough(const struct import_request *request);

/* The block that is asked for, from 0. */
size_t inventory_wanted_block(const struct import_request *request, const struct trial *trial);

/* Tells how many blocks the file has, and refuses if the wanted one is not among them. */
int inventory_count_blocks(const struct import_request *request, size_t count, struct trial *trial,
			   struct error *error);

void inventory_clear(struct inventory *inventory);

#endif
