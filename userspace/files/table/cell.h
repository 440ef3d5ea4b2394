/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_CELL_H
#define BREATHCART_FILES_TABLE_CELL_H

/* What the text of a cell stands for. */

#include <stdbool.h>

/* Cuts spaces of any kind from both ends of the text up to "end", and ends it there. */
char *cell_trim(char *text, char *end);

/* Empty, or a word for no value, such as "NaN" or "#N/A". */
bool cell_is_missing(const char *text);

/* Reads a number with that decimal mark, '.' or ','. The other one may group thousands. */
bool cell_number(const char *text, char mark, double *number);

/* The decimal mark that the text must have, or 0: "1,5" has one, "12" and "1,234" do not. */
char cell_decimal_mark(const char *text);

/* A number with either mark, or a time. */
bool cell_is_value(const char *text);

#endif
