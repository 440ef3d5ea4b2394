// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/export/sheet.h"

#include <csv.h>
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <xlsxwriter.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/export/sheet-check.h"

#define COLUMN_WIDTH 16
#define YEAR_1980    315532800

struct sheets {
	FILE *csv;
	lxw_workbook *book;
	lxw_worksheet *sheet;
	lxw_error status;
	const char *name;
	char *const *headings;
	size_t columns, parts;
	size_t row, column;
	const char *path; /* of a workbook */
	size_t cells; /* that it should hold */
};

struct sheets *sheets_open_csv(FILE *stream)
{
	struct sheets *sheets = xcalloc(1, sizeof(*sheets));

	sheets->csv = stream;
	return sheets;
}

struct sheets *sheets_open_xlsx(const char *path)
{
	lxw_workbook_options options = { .constant_memory = LXW_TRUE, .tmpdir = getenv("TMPDIR") };
	struct sheets *sheets = xcalloc(1, sizeof(*sheets));

	sheets->path = path;
	sheets->book = workbook_new_opt(path, &options);
	if (!sheets->book)
		sheets->status = LXW_ERROR_CREATING_XLSX_FILE;
	else /* Today's date would often be that of the test. */
		workbook_set_properties(sheets->book,
					&(lxw_doc_properties){ .created = YEAR_1980 });
	return sheets;
}

static void start_part(struct sheets *sheets)
{
	autofree char *name = xstrdup(sheets->name);

	if (sheets->parts++)
		text_append(&name, " %zu", sheets->parts);
	if (sheets->book && !sheets->status) {
		sheets->sheet = workbook_add_worksheet(sheets->book, name);
		if (sheets->sheet) {
			worksheet_freeze_panes(sheets->sheet, 1, 0);
			worksheet_set_column(sheets->sheet, 0, sheets->columns - 1, COLUMN_WIDTH,
					     NULL);
		} else {
			sheets->status = LXW_ERROR_CREATING_TMPFILE;
		}
	}
	sheets->row = sheets->column = 0;
	for (size_t i = 0; i < sheets->columns; i++)
		sheets_text(sheets, sheets->headings[i]);
}

void sheets_start(struct sheets *sheets, const char *name, char *const *headings, size_t count)
{
	sheets->name = name;
	sheets->headings = headings;
	sheets->columns = count;
	sheets->parts = 0;
	start_part(sheets);
}

/* Whether the workbook can take the next cell. */
static bool book_ready(struct sheets *sheets)
{
	if (sheets->book && sheets->row == LXW_ROW_MAX)
		start_part(sheets);
	return sheets->book && !sheets->status;
}

static void end_cell(struct sheets *sheets, bool filled)
{
	sheets->cells += filled;
	sheets->column = (sheets->column + 1) % sheets->columns;
	sheets->row += !sheets->column;
	if (sheets->csv)
		fputc(sheets->column ? ',' : '\n', sheets->csv);
}

void sheets_number(struct sheets *sheets, double number)
{
	if (book_ready(sheets) && isfinite(number))
		sheets->status = worksheet_write_number(sheets->sheet, sheets->row, sheets->column,
							number, NULL);
	else if (sheets->csv && isfinite(number))
		fprintf(sheets->csv, "%.15g", number);
	end_cell(sheets, isfinite(number));
}

/* A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe leads. */
static void write_csv_text(FILE *csv, const char *text)
{
	autofree char *safe = xasprintf("%s%s", strchr("=+-@\t\r", *text) ? "'" : "", text);

	if (strpbrk(safe, ",;\"\t\r\n"))
		csv_fwrite(csv, safe, strlen(safe));
	else
		fputs(safe, csv);
}

void sheets_text(struct sheets *sheets, const char *text)
{
	autofree char *valid = text && *text ? text_to_utf8(text) : NULL;

	if (book_ready(sheets) && valid)
		sheets->status = worksheet_write_string(sheets->sheet, sheets->row, sheets->column,
							valid, NULL);
	else if (sheets->csv && valid)
		write_csv_text(sheets->csv, valid);
	end_cell(sheets, valid);
}

int sheets_close(struct sheets *sheets, struct error *error)
{
	lxw_error closed = sheets->book ? workbook_close(sheets->book) : LXW_NO_ERROR;
	lxw_error status = sheets->status ? sheets->status : closed;
	bool whole = !sheets->book || (!status && workbook_is_whole(sheets->path, sheets->cells));
	const char *folder = getenv("TMPDIR");

	free(sheets);
	if (status && status != LXW_ERROR_CREATING_TMPFILE && status != LXW_ERROR_READING_TMPFILE)
		return refuse(error, "cannot write: %s", lxw_strerror(status));
	if (!whole)
		return refuse(
			error,
			"cannot write: the disk or the folder for temporary files, %s, is full or unusable; TMPDIR names another",
			folder ? folder : "/tmp");
	return 0;
}

char *sheet_heading(const char *name, const char *unit)
{
	char *heading = xasprintf("%s%s", name, *unit ? "_" : "");

	for (; *unit; unit++) {
		if (*unit == '%')
			text_append(&heading, "pct");
		else if (isascii(*unit))
			text_append(&heading, "%c", isalnum((unsigned char)*unit) ? *unit : '_');
	}
	return heading;
}
