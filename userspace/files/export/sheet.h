/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Rows of cells, written as CSV or xlsx. Text stays text: no cell ever becomes a formula. */
#ifndef BREATHCART_FILES_EXPORT_SHEET_H
#define BREATHCART_FILES_EXPORT_SHEET_H

#include <stddef.h>
#include <stdio.h>

#include "core/base/error.h"

struct sheets;

/* CSV on a stream that stays the caller's, or a workbook at a path. */
struct sheets *sheets_open_csv(FILE *stream);
struct sheets *sheets_open_xlsx(const char *path);

/*
 * Starts a sheet under these headings, which must last as long as it is written. A full one goes
 * on as "NAME 2". CSV has only one.
 */
void sheets_start(struct sheets *sheets, const char *name, char *const *headings, size_t count);

/* Each fills the next cell, and the last cell of a row ends it. NaN and NULL leave it empty. */
void sheets_number(struct sheets *sheets, double number);
void sheets_text(struct sheets *sheets, const char *text);

/* Reports the first failure of any call. */
int sheets_close(struct sheets *sheets, struct error *error);

/* A heading in the style of "flow_L_s" and "co2_pct". The caller frees it. */
char *sheet_heading(const char *name, const char *unit);

#endif
