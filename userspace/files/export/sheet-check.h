/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Looks at sheets that have been written. */
#ifndef BREATHCART_FILES_EXPORT_SHEET_CHECK_H
#define BREATHCART_FILES_EXPORT_SHEET_CHECK_H

#include <stdbool.h>

#include "core/result/table.h"

/* Whether every part is sound XML, with that many cells in all. */
bool workbook_is_whole(const char *path, size_t cells);

/* Whether a CSV file, or a workbook of one sheet, starts with the keys of these columns. */
bool sheet_starts_with(const char *path, const struct column_spec *columns);

#endif
