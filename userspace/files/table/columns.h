/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_COLUMNS_H
#define BREATHCART_FILES_TABLE_COLUMNS_H

/* A table's columns as they are told to the user: in lists, refusals and advice. */

#include "files/table/head.h"
#include "files/table/readings.h"

/* Its label, or its number where it has none. The caller frees these two. */
char *columns_name(const struct head *head, size_t column);
char *columns_list(const struct head *head);

/* Tells the request's inventory of each column, and of the signal that it is bound to. */
void columns_take_inventory(const struct head *head, const struct readings *readings,
			    const struct import_request *request);

/* Says that no column holds the signal, and how to name one. Gives -1. */
int columns_refuse(const struct head *head, const struct readings *readings,
		   const struct import_request *request, const struct signal_spec *missing,
		   const char *place, struct error *error);

#endif
