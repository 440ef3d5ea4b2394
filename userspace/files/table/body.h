/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_BODY_H
#define BREATHCART_FILES_TABLE_BODY_H

/* The rows under a header, as numbers. */

#include "files/table/head.h"
#include "files/table/readings.h"

/* Reads the rest of the head, then of the rows, into the series that the readings have. */
int body_read(struct readings *readings, const struct head *head, struct rows *rows,
	      struct trial *trial, struct error *error);

#endif
