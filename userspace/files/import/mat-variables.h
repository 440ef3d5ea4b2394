/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_IMPORT_MAT_VARIABLES_H
#define BREATHCART_FILES_IMPORT_MAT_VARIABLES_H

/*
 * The variables of a MAT file. matio trusts what it reads, so it runs in a process of its own, with
 * bounds on its memory and time, and without the right to open further files.
 */

#include "core/base/error.h"
#include "files/import/bytes.h"

/* A matrix of real numbers, or of characters as their codes, column after column. */
struct mat_variable {
	const char
		*name; /* Within structures and cells: "about.sex", "events.2.type", "labels.0". */
	bool is_text;
	size_t rows, columns;
	const double *values;
};

struct mat_variables {
	struct mat_variable *all;
	size_t count;
	struct bytes memory;
};

/* Clear them afterwards, even on failure. The error does not name the file. */
int mat_variables_read(struct mat_variables *variables, const char *path, struct error *error);
void mat_variables_clear(struct mat_variables *variables);

/* The first with one of the names "a|b" after the prefix, in any letter case; or NULL. */
const struct mat_variable *mat_find(const struct mat_variables *variables, const char *prefix,
				    const char *names);

/* The element of that index; NaN for NULL, for text and beyond the end. */
double mat_number(const struct mat_variable *variable, size_t index);

/* A row of characters, trimmed; "" for NULL, for numbers and beyond the end. The caller frees it. */
char *mat_text(const struct mat_variable *variable, size_t row);

#endif
