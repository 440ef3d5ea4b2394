/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A result's table: a row for each breath, blow or frequency. */
#ifndef BREATHCART_CORE_RESULT_TABLE_H
#define BREATHCART_CORE_RESULT_TABLE_H

#include <stddef.h>

#include "core/base/units.h"

struct column_spec {
	const char *key;
	const char *label; /* Short: it heads a narrow column. */
	const char *unit; /* "" for a pure number; NULL for a column of text. */
};

struct column {
	char *key;
	char *label;
	char *unit; /* NULL for text */
	struct unit conversion;
};

struct cell {
	double number;
	char *text;
};

struct table {
	char *key;
	char *title;
	struct column *columns;
	size_t column_count;
	struct cell **rows;
	size_t row_count;
};

struct table *table_new(const char *key, const char *title, const struct column_spec *columns);
void table_free(struct table *table);

/* Rows that are there already get an empty cell. */
void table_add_column(struct table *table, struct column_spec column);

/* Adds a row of empty cells, which the two setters then fill. The column must exist. */
void table_add_row(struct table *table);
void table_set(struct table *table, const char *column, double si);
void table_set_text(struct table *table, const char *column, const char *text);

/* NULL when there is no such cell. */
struct cell *table_cell(const struct table *table, size_t row, const char *column);

/* In the column's unit; NaN for an empty or absent cell. */
double table_number(const struct table *table, size_t row, const char *column);

#endif
