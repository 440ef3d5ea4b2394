/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_BOUNDS_H
#define BREATHCART_FILES_TABLE_BOUNDS_H

/* What a table may not exceed. docs/input-files.md lists these. */

#define TABLE_MAX_BYTES	     (4LL << 30)
#define TABLE_MAX_LINE_BYTES (1 << 20)
#define TABLE_MAX_COLUMNS    4096
#define TABLE_MAX_VALUES     250000000 /* Rows times the columns that are read. */
#define TABLE_HEAD_ROWS	     1000 /* The header is among these. */
#define TABLE_HEAD_BYTES     (4 << 20)

#define FILE_MAX_BLOCKS 200
#define FILE_MAX_EVENTS 20000

#define WORKBOOK_MAX_PART_BYTES	  (1LL << 30)
#define WORKBOOK_MAX_STRING_BYTES (64 << 20)
#define WORKBOOK_MAX_EXPANSION	  200
#define WORKBOOK_MAX_SHEETS	  256

#endif
