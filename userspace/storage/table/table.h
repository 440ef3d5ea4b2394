/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_STORAGE_TABLE_TABLE_H
#define BREATHCART_STORAGE_TABLE_TABLE_H

/* From rows to a trial: what the importers of text, workbooks and ZAN files share. */

#include "storage/importer.h"
#include "storage/table/rows.h"

/* Closes the rows. They may be NULL after an error, which then stands. */
int table_import(struct rows *rows, const struct import_request *request, struct trial *trial,
		 struct error *error);

#endif
