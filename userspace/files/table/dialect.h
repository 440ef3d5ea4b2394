/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_DIALECT_H
#define BREATHCART_FILES_TABLE_DIALECT_H

/*
 * A dialect is one program's way of writing a table. It is recognised by the first rows, whatever
 * their encoding and delimiter, in text or in a workbook. dialects.c lists them.
 */

#include "files/table/head.h"

struct dialect {
	const char *format; /* As "breathcart inspect" shows it. */
	const char *method; /* That such files are made for, or NULL. */
	bool (*recognise)(const struct head *head);

	/* Optional: says what the headings mean, and takes settings from the head. */
	int (*explain)(struct head *head, const struct import_request *request, struct trial *trial,
		       struct error *error);

	/* Optional: mends the trial once it is read. */
	void (*correct)(const struct head *head, struct trial *trial);

	/* For rows that are no plain table: reads them, from the first, as by table_read(). */
	int (*load)(struct rows *rows, const struct import_request *request, struct trial *trial,
		    struct error *error);
};

/* NULL for a plain table. */
const struct dialect *dialect_find(const struct head *head);

/* The first row of the head whose first cell is one of "a|b", or NULL. */
const struct table_row *dialect_row(const struct head *head, const char *names);

#endif
