// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/terminal.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/format.h"

#define MOST_ROWS 40

/* Line 0 or 1 of a cell. */
static const char *cell_line(const char *cell, int line, int *bytes)
{
	if (line) {
		cell += strcspn(cell, "\n");
		cell += *cell == '\n';
	}
	*bytes = (int)strcspn(cell, "\n");
	return cell;
}

static int characters(const char *text, int bytes)
{
	int count = 0;

	for (int i = 0; i < bytes; i++)
		count += (text[i] & 0xc0) != 0x80;
	return count;
}

static int column_width(const struct grid *grid, size_t column)
{
	int widest = 0, bytes;

	for (size_t row = 0; row < grid->rows; row++) {
		for (int line = 0; line < 2; line++) {
			const char *text = cell_line(grid_cell(grid, row, column), line, &bytes);
			int width = characters(text, bytes);

			widest = width > widest ? width : widest;
		}
	}
	return widest;
}

static void print_line(const struct grid *grid, const int *widths, size_t row, int line, FILE *out)
{
	int spaces = 0, bytes;
	bool printed = false;

	for (size_t column = 0; column < grid->columns; column++) {
		const char *text = cell_line(grid_cell(grid, row, column), line, &bytes);
		int padding = widths[column] - characters(text, bytes);

		spaces += 2 + (grid->to_left[column] ? 0 : padding);
		if (bytes) {
			text_print(out, "%*s%.*s", spaces, "", bytes, text);
			printed = true;
			spaces = 0;
		}
		spaces += grid->to_left[column] ? padding : 0;
	}
	if (printed)
		fputc('\n', out);
}

static void print_grid(struct grid grid, FILE *out)
{
	autofree int *widths = xcalloc(grid.columns, sizeof(*widths));

	for (size_t column = 0; column < grid.columns; column++)
		widths[column] = column_width(&grid, column);
	for (size_t row = 0; row < grid.rows; row++)
		for (int line = 0; line < 2; line++)
			print_line(&grid, widths, row, line, out);
	grid_clear(&grid);
}

void table_print(const struct table *table, size_t most_rows, FILE *out)
{
	text_print(out, "%s\n", table->title);
	print_grid(grid_of_table(table, most_rows, false), out);
	if (table->row_count > most_rows)
		text_print(out, "  and %zu more rows, which --json has\n",
			   table->row_count - most_rows);
}

void result_print(const struct result *result, FILE *out)
{
	fputs(result->title, out);
	for (size_t i = 0; i < result->input_count; i++)
		text_print(out, "%s %s", i ? "," : ":", result->inputs[i].name);
	fputs("\n\n", out);
	print_grid(grid_of_values(result), out);

	for (size_t i = 0; i < result->finding_count; i++)
		text_print(out, "%s  %s: %s\n", i ? "" : "\n", result->findings[i].label,
			   result->findings[i].text);
	for (size_t i = 0; i < result->table_count; i++) {
		const struct table *table = result->tables[i];

		if (!table->row_count)
			continue;
		fputc('\n', out);
		table_print(table, MOST_ROWS, out);
	}
	for (size_t i = 0; i < result->input_count; i++)
		if (result->inputs[i].calibration &&
		    !(i &&
		      text_equal(result->inputs[i].calibration, result->inputs[i - 1].calibration)))
			text_print(out, "%sCalibration: %s\n", i ? "" : "\n",
				   result->inputs[i].calibration);
	for (size_t i = 0; i < result->warning_count; i++)
		text_print(out, "%sWarning: %s\n", i ? "" : "\n", result->warnings[i].text);
}
