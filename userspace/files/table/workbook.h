/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_WORKBOOK_H
#define BREATHCART_FILES_TABLE_WORKBOOK_H

/* An xlsx file (ECMA-376, part 1, section 18): what its worksheets have in common. */

#include <zip.h>

#include "files/table/rows.h"

struct sheet_entry {
	char *name;
	char *relation;
	char *part; /* NULL for a sheet that is no worksheet, such as a chart. */
};

/* Texts one after another, each ended by a zero. */
struct text_pool {
	char *bytes;
	size_t used, capacity;
};

void text_pool_add(struct text_pool *pool, const char *text, size_t length);

struct workbook {
	const char *path;
	zip_t *archive;
	struct sheet_entry *sheets;
	size_t sheet_count;
	struct text_pool pool;
	size_t *strings; /* Where each shared string starts in the pool. */
	size_t string_count;
	bool *shows_time; /* For each cell style: its number is in days, shown as a time or date. */
	size_t style_count;
};

/* Close it afterwards, even on failure. */
int workbook_load(struct workbook *book, const char *path, struct error *error);
void workbook_unload(struct workbook *book);

/* The rows of a sheet that has a part. The workbook must outlive them. */
struct rows *worksheet_open(const struct workbook *book, size_t sheet, struct error *error);

#endif
