/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_DELIMITED_H
#define BREATHCART_FILES_TABLE_DELIMITED_H

/* The rows of a text file. */

#include "files/table/rows.h"

/* With a delimiter of 0, it is found from the first lines. ' ' stands for any run of blanks. */
struct rows *delimited_open(const char *path, char delimiter, struct error *error);

#endif
