/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A result's numbers as people read them: grids of text, shared by the terminal and the report. */
#ifndef BREATHCART_CORE_RESULT_FORMAT_H
#define BREATHCART_CORE_RESULT_FORMAT_H

#include "core/result/result.h"

enum {
	NUMBER_TEXT_SIZE = 32
};

struct number_text {
	char text[NUMBER_TEXT_SIZE];
};

/* The decimals that give a number of this size four figures below 100, and none from 1000. */
int format_decimals(double size);

/* Those of a value in a report: three figures, two decimals for an adult's litres, and none for a count. */
int value_decimals(const struct value *value);

/* "" for an uncertainty of 0, and "<0.01" or the like for one that the decimals would hide. */
struct number_text format_uncertainty(double uncertainty, int decimals);

/* "" for NaN, and never "-0.0". */
struct number_text format_number(double number, int decimals);

/* Cells of text, row by row. The first row is the heading. */
struct grid {
	char **cells;
	bool *to_left; /* for each column; the others hold numbers */
	size_t rows, columns;
};

/* Its cells are NULL, which is empty, or texts on the heap that it owns. */
struct grid grid_new(size_t rows, size_t columns);

/* Takes over the grid, and gives it without the columns that have only a heading. */
struct grid grid_without_empty_columns(struct grid full);

/* The finite values, a row each, with only the columns that some value fills. */
struct grid grid_of_values(const struct result *result);

/*
 * The first max_rows rows. A heading is a label and a unit, parted by a new line. A report has a
 * figure fewer than the terminal.
 */
struct grid grid_of_table(const struct table *table, size_t max_rows, bool for_report);

const char *grid_cell(const struct grid *grid, size_t row, size_t column);
void grid_clear(struct grid *grid);

#endif
