// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/sheet-table.h"

#include "core/base/memory.h"
#include "core/base/text.h"

int sheet_write_table(const struct table *table, struct sheets *sheets, struct error *error)
{
	autofree char **headings = xcalloc(table->column_count, sizeof(*headings));

	for (size_t i = 0; i < table->column_count; i++)
		headings[i] = table->columns[i].key;
	sheets_start(sheets, table->title, headings, table->column_count);
	for (size_t row = 0; row < table->row_count; row++) {
		for (const struct cell *cell = table->rows[row];
		     cell < table->rows[row] + table->column_count; cell++) {
			if (cell->text)
				sheets_text(sheets, cell->text);
			else
				sheets_number(sheets, cell->number);
		}
	}
	return sheets_close(sheets, error);
}

int sheet_check_output(const char *path, output_is_own *is_own, struct error *error)
{
	if (!text_in_list("csv|xlsx", path_extension(path)))
		return wrong_call(error, "%s: the name must end in .csv or .xlsx", path);
	return output_check(path, is_own, error);
}

int sheet_save_table(const struct table *table, const char *path, output_is_own *is_own,
		     struct error *error)
{
	struct output output;
	FILE *stream;
	int status;

	if (output_begin(&output, path, is_own, error))
		return -1;
	if (text_in_list("xlsx", path_extension(path)))
		return output_end(
			&output,
			sheet_write_table(table, sheets_open_xlsx(output.temporary), error), error);
	stream = fopen(output.temporary, "we");
	status = stream ? sheet_write_table(table, sheets_open_csv(stream), error) : 0;
	return output_end(&output, output_close(stream, error) | status, error);
}
