// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/format.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define MOST_DECIMALS 6
#define LARGEST_PLAIN 1e12

/* ATS/ERS 2019 gives litres to two decimals. Our choice: below this they have three. */
#define LEAST_ADULT_L 0.3

int format_decimals(double size)
{
	size = fabs(size);
	if (!(size > 0) || size >= 1000)
		return 0;
	if (size >= 0.1)
		return size >= 100 ? 1 : size >= 10 ? 2 : 3;
	return (int)ceil(-log10(size)) + 2;
}

struct number_text format_number(double number, int decimals)
{
	struct number_text out = { "" };

	if (!isfinite(number))
		return out;
	if (decimals > MOST_DECIMALS || fabs(number) >= LARGEST_PLAIN)
		snprintf(out.text, sizeof(out.text), "%.2e", number);
	else
		snprintf(out.text, sizeof(out.text), "%.*f", decimals,
			 fabs(number) < 0.5 * pow(10, -decimals) ? 0 : number);
	return out;
}

static bool is_count(const struct value *value)
{
	return value->value == floor(value->value) && !(value->uncertainty > 0) &&
	       isnan(value->predicted);
}

static int litre_decimals(double litres)
{
	return litres >= LEAST_ADULT_L ? 2 : 3;
}

static int three_figures(double size)
{
	const int decimals = format_decimals(size);

	return decimals && fabs(size) >= 1 ? decimals - 1 : decimals;
}

/* A value near zero, as a reactance may be, takes the decimals of its prediction. */
int value_decimals(const struct value *value)
{
	const double size = fmax(fabs(value->value), value->uncertainty);
	const int decimals = three_figures(fmax(size, fabs(value->predicted) / 3));

	if (is_count(value))
		return 0;
	if (text_equal(value->unit, "L"))
		return litre_decimals(size);
	/* An uncertainty has two figures at most, and is worth one more of the value's. */
	if (value->uncertainty >= pow(10, 2 - decimals))
		return (int)fmax(0, 1 - floor(log10(value->uncertainty)));
	return decimals + (value->uncertainty > 0 && value->uncertainty < pow(10, -decimals) &&
			   size >= 10 && size < 1000 && isnan(value->predicted));
}

struct number_text format_uncertainty(double uncertainty, int decimals)
{
	struct number_text out = format_number(uncertainty > 0 ? uncertainty : NAN, decimals);

	if (*out.text && decimals <= MOST_DECIMALS && uncertainty < 0.5 * pow(10, -decimals))
		snprintf(out.text, sizeof(out.text), "<%.*f", decimals, pow(10, -decimals));
	return out;
}

struct grid grid_new(size_t rows, size_t columns)
{
	return (struct grid){ xcalloc(rows * columns, sizeof(char *)),
			      xcalloc(columns, sizeof(bool)), rows, columns };
}

const char *grid_cell(const struct grid *grid, size_t row, size_t column)
{
	const char *cell = grid->cells[row * grid->columns + column];

	return cell ? cell : "";
}

void grid_clear(struct grid *grid)
{
	for (size_t i = 0; i < grid->rows * grid->columns; i++)
		free(grid->cells[i]);
	free(grid->cells);
	free(grid->to_left);
	*grid = (struct grid){ 0 };
}

struct grid grid_without_empty_columns(struct grid full)
{
	autofree size_t *kept = xcalloc(full.columns, sizeof(*kept));
	size_t count = 0;
	struct grid grid;

	for (size_t column = 0; column < full.columns; column++) {
		bool filled = false;

		for (size_t row = 1; row < full.rows; row++)
			filled |= *grid_cell(&full, row, column) != '\0';
		if (filled)
			kept[count++] = column;
	}
	grid = grid_new(full.rows, count);
	for (size_t i = 0; i < count; i++) {
		grid.to_left[i] = full.to_left[kept[i]];
		for (size_t row = 0; row < full.rows; row++)
			grid.cells[row * count + i] = text_to_utf8(grid_cell(&full, row, kept[i]));
	}
	grid_clear(&full);
	return grid;
}

static char *number_cell(double number, int decimals)
{
	return xstrdup(format_number(number, decimals).text);
}

static void fill_value_row(char **cells, const struct value *value)
{
	const int decimals =
		is_count(value) ? 0 : format_decimals(fmax(fabs(value->value), value->uncertainty));

	*cells++ = xstrdup(value->label);
	*cells++ = number_cell(value->value, decimals);
	*cells++ = xstrdup(value->unit);
	*cells++ = xstrdup(format_uncertainty(value->uncertainty, decimals).text);
	*cells++ = !isfinite(value->low + value->high) ?
			   NULL :
			   xasprintf("%s to %s", format_number(value->low, decimals).text,
				     format_number(value->high, decimals).text);
	*cells++ = number_cell(value->predicted, decimals);
	*cells++ = number_cell(value->lln, decimals);
	*cells++ = number_cell(value->uln, decimals);
	*cells++ = number_cell(value_percent_predicted(value), 0);
	*cells = number_cell(value->z, 2);
}

struct grid grid_of_values(const struct result *result)
{
	static const char *const headings[] = {
		"",	     "Value", "Unit", "±",	 "95 % interval",
		"Predicted", "LLN",   "ULN",  "% pred.", "z",
	};
	struct grid grid = grid_new(1 + result->value_count, ARRAY_SIZE(headings));

	grid.to_left[0] = grid.to_left[2] = true;
	for (size_t i = 0; i < grid.columns; i++)
		grid.cells[i] = xstrdup(headings[i]);
	grid.rows = 1;
	for (size_t i = 0; i < result->value_count; i++)
		if (isfinite(result->values[i]->value))
			fill_value_row(&grid.cells[grid.rows++ * grid.columns], result->values[i]);
	return grid_without_empty_columns(grid);
}

static int column_decimals(const struct table *table, size_t column, bool for_report)
{
	bool whole = true;
	double largest = 0, smallest = INFINITY;

	for (size_t row = 0; row < table->row_count; row++) {
		double number = table->rows[row][column].number;

		largest = fmax(largest, fabs(number));
		smallest = fmin(smallest, fabs(number));
		whole &= isnan(number) || fabs(number - round(number)) <= 1e-12 * fabs(number);
	}
	/* A late instant needs its fraction of a second as much as an early one. */
	if (!whole && largest >= 10 && text_equal(table->columns[column].unit, "s"))
		return 2;
	/* A whole spectrum lies within the last digit of its wavenumbers. */
	if (largest >= 1000 && text_equal(table->columns[column].unit, "1/cm"))
		return 4;
	if (whole)
		return 0;
	if (!for_report)
		return format_decimals(largest);
	if (text_equal(table->columns[column].unit, "L"))
		return litre_decimals(largest);
	/* Rows that three figures would hardly tell apart get a fourth. */
	if (smallest < largest && largest - smallest < 3 * pow(10, -three_figures(largest)))
		return format_decimals(largest);
	return three_figures(largest);
}

struct grid grid_of_table(const struct table *table, size_t max_rows, bool for_report)
{
	size_t rows = table->row_count < max_rows ? table->row_count : max_rows;
	struct grid grid = grid_new(1 + rows, table->column_count);

	for (size_t i = 0; i < table->column_count; i++) {
		const struct column *column = &table->columns[i];
		int decimals = column_decimals(table, i, for_report);

		grid.to_left[i] = !column->unit;
		grid.cells[i] =
			xasprintf("%s\n%s", column->label, column->unit ? column->unit : "");
		for (size_t row = 0; row < rows; row++) {
			const struct cell *cell = &table->rows[row][i];

			grid.cells[(1 + row) * grid.columns + i] =
				cell->text ? xstrdup(cell->text) :
					     number_cell(cell->number, decimals);
		}
	}
	return grid_without_empty_columns(grid);
}
