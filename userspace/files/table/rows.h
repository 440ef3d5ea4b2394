/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_ROWS_H
#define BREATHCART_FILES_TABLE_ROWS_H

/* The rows of a text file or of a worksheet, one after another. */

#include <stdbool.h>
#include <stddef.h>

#include "core/base/error.h"

struct row_cell {
	char *text; /* Trimmed, and never NULL. In UTF-8, or in the file's own code page. */
	bool is_number; /* A worksheet's number: its point is a decimal point in any language. */
};

struct table_row {
	struct row_cell *cells;
	size_t count;
	size_t line; /* From 1. */
	bool is_comment; /* It started with '#', which is left out. */
	bool is_unfinished; /* The file ended before the line did. */
};

struct rows {
	const char *path;
	char delimiter; /* 0 for a worksheet. */

	/* 1 with a row that holds until the next call, 0 at the end, or -1. */
	int (*next)(struct rows *rows, struct table_row *row, struct error *error);
	void (*close)(struct rows *rows);

	size_t bytes; /* About how much text there is in all; 0 if that is not known. */
	bool has_typed_labels; /* See struct head. */
};

/* "" beyond the row's end. */
static inline const char *row_text(const struct table_row *row, size_t column)
{
	return column < row->count ? row->cells[column].text : "";
}

#endif
