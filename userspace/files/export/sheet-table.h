/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A table of results as one sheet, under its columns' keys. */
#ifndef BREATHCART_FILES_EXPORT_SHEET_TABLE_H
#define BREATHCART_FILES_EXPORT_SHEET_TABLE_H

#include "core/base/output.h"
#include "core/result/table.h"
#include "files/export/sheet.h"

/* Closes the sheets. */
int sheet_write_table(const struct table *table, struct sheets *sheets, struct error *error);

/* To a file whose name ends in .csv or .xlsx. The first only checks the path. */
int sheet_check_output(const char *path, output_is_own *is_own, struct error *error);
int sheet_save_table(const struct table *table, const char *path, output_is_own *is_own,
		     struct error *error);

#endif
