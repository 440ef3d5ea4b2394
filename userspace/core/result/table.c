// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/result/table.h"

#include <assert.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"

struct table *table_new(const char *key, const char *title, const struct column_spec *columns)
{
	struct table *table = xcalloc(1, sizeof(*table));

	table->key = xstrdup(key);
	table->title = xstrdup(title);
	for (; columns && columns->key; columns++)
		table_add_column(table, *columns);
	return table;
}

void table_free(struct table *table)
{
	if (!table)
		return;
	for (size_t row = 0; row < table->row_count; row++) {
		for (size_t i = 0; i < table->column_count; i++)
			free(table->rows[row][i].text);
		free(table->rows[row]);
	}
	for (size_t i = 0; i < table->column_count; i++) {
		free(table->columns[i].key);
		free(table->columns[i].label);
		free(table->columns[i].unit);
	}
	free(table->rows);
	free(table->columns);
	free(table->key);
	free(table->title);
	free(table);
}

void table_add_column(struct table *table, struct column_spec column)
{
	*array_append(table->columns, table->column_count) = (struct column){
		.key = xstrdup(column.key),
		.label = xstrdup(column.label),
		.unit = column.unit ? xstrdup(column.unit) : NULL,
		.conversion = unit_named(column.unit),
	};
	for (size_t row = 0; row < table->row_count; row++) {
		table->rows[row] =
			xrealloc(table->rows[row], table->column_count, sizeof(struct cell));
		table->rows[row][table->column_count - 1] = (struct cell){ .number = NAN };
	}
}

void table_add_row(struct table *table)
{
	struct cell *cells = xcalloc(table->column_count, sizeof(*cells));

	for (size_t i = 0; i < table->column_count; i++)
		cells[i].number = NAN;
	*array_append(table->rows, table->row_count) = cells;
}

struct cell *table_cell(const struct table *table, size_t row, const char *column)
{
	for (size_t i = 0; i < table->column_count && row < table->row_count; i++)
		if (text_equal(table->columns[i].key, column))
			return &table->rows[row][i];
	return NULL;
}

void table_set(struct table *table, const char *column, double si)
{
	struct cell *cell = table_cell(table, table->row_count - 1, column);
	const struct unit *unit;

	assert(cell);
	unit = &table->columns[cell - table->rows[table->row_count - 1]].conversion;
	cell->number = isfinite(si) ? (si - unit->offset) / unit->factor : NAN;
}

void table_set_text(struct table *table, const char *column, const char *text)
{
	struct cell *cell = table_cell(table, table->row_count - 1, column);

	assert(cell);
	free(cell->text);
	cell->text = text ? xstrdup(text) : NULL;
}

double table_number(const struct table *table, size_t row, const char *column)
{
	const struct cell *cell = table_cell(table, row, column);

	return cell ? cell->number : NAN;
}
