/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_BINDING_H
#define BREATHCART_FILES_TABLE_BINDING_H

/* Which column holds which signal, and in what unit. */

#include "files/table/head.h"
#include "files/table/readings.h"

/* Adds a series for the time, and one for each signal that is asked for and present. */
int binding_make(struct readings *readings, const struct head *head,
		 const struct import_request *request, struct trial *trial, struct error *error);

#endif
