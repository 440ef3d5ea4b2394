/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_TABLE_H
#define BREATHCART_FILES_TABLE_TABLE_H

/* From rows to a trial: what the importers of text, workbooks and ZAN files share. */

#include "files/import/importer.h"
#include "files/table/rows.h"

/* Closes the rows. They may be NULL after an error, which then stands. */
int table_import(struct rows *rows, const struct import_request *request, struct trial *trial,
		 struct error *error);

/* The same for rows that a dialect has made plain. It leaves them open. */
int table_read(struct rows *rows, const struct import_request *request, struct trial *trial,
	       struct error *error);

#endif
