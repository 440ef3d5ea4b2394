// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/bounds.h"
#include "files/table/cell.h"
#include "files/table/workbook.h"
#include "files/table/xml-part.h"

#define DAY_S		86400
#define FIRST_DATE_DAYS 366 /* Fewer days are a length of time. */
#define LAST_DATE_DAYS	2958465 /* 9999-12-31 */
#define UNIX_EPOCH_DAYS 25569

enum cell_type {
	CELL_NUMBER,
	CELL_DAYS,
	CELL_SHARED,
	CELL_BOOLEAN,
	CELL_TEXT,
};

struct worksheet {
	struct rows rows;
	const struct workbook *book;
	struct xml_part *part;

	size_t line, count;
	struct row_cell cells[TABLE_MAX_COLUMNS];
	size_t starts[TABLE_MAX_COLUMNS]; /* In the pool, which starts with an empty text. */
	struct text_pool pool;

	/* The cell being read. */
	size_t column, next_column, start;
	enum cell_type type;
	bool in_value, in_phonetic;
};

static void start_row(struct worksheet *sheet, const char **attributes)
{
	size_t line = strtoul(xml_attribute(attributes, "r"), NULL, 10);

	sheet->line = line ? line : sheet->line + 1;
	sheet->count = sheet->next_column = 0;
	sheet->pool.used = sheet->start = 1;
}

static void start_cell(struct worksheet *sheet, const char **attributes)
{
	const char *type = xml_attribute(attributes, "t"), *at = xml_attribute(attributes, "r");
	size_t style = strtoul(xml_attribute(attributes, "s"), NULL, 10), column = 0;

	for (; *at >= 'A' && *at <= 'Z' && column <= TABLE_MAX_COLUMNS; at++)
		column = column * 26 + (*at - 'A' + 1);
	sheet->column = column ? column - 1 : sheet->next_column;
	sheet->next_column = sheet->column + 1;
	sheet->start = sheet->pool.used;
	if (!*type || text_equal(type, "n"))
		sheet->type = style < sheet->book->style_count && sheet->book->shows_time[style] ?
				      CELL_DAYS :
				      CELL_NUMBER;
	else if (text_equal(type, "s"))
		sheet->type = CELL_SHARED;
	else
		sheet->type = text_equal(type, "b") ? CELL_BOOLEAN : CELL_TEXT;
}

static void on_start(struct xml_part *part, const char *name, const char **attributes,
		     void *context)
{
	struct worksheet *sheet = context;

	sheet->in_phonetic |= strcmp(name, "rPh") == 0;
	sheet->in_value = (strcmp(name, "v") == 0 || strcmp(name, "t") == 0) && !sheet->in_phonetic;
	if (strcmp(name, "c") == 0)
		start_cell(sheet, attributes);
	else if (strcmp(name, "row") == 0)
		start_row(sheet, attributes);
}

static void add_text(struct worksheet *sheet, const char *text, size_t length)
{
	if (sheet->pool.used + length > TABLE_MAX_LINE_BYTES)
		xml_part_fail(sheet->part, "the row is longer than the limit of %d MiB",
			      TABLE_MAX_LINE_BYTES >> 20);
	else
		text_pool_add(&sheet->pool, text, length);
}

static void on_text(struct xml_part *part, const char *text, size_t length, void *context)
{
	struct worksheet *sheet = context;

	if (sheet->in_value)
		add_text(sheet, text, length);
}

static void replace_text(struct worksheet *sheet, const char *text)
{
	sheet->pool.used = sheet->start;
	add_text(sheet, text, strlen(text) + 1);
}

/* As stamp.h reads it, to the microsecond. */
static void write_days(struct worksheet *sheet, double days)
{
	long long micros = llround(fabs(days) * DAY_S * 1e6), seconds = micros / 1000000;
	time_t date = (time_t)(seconds - (long long)UNIX_EPOCH_DAYS * DAY_S);
	char text[96], start[48];
	struct tm parts;

	if (days >= FIRST_DATE_DAYS)
		strftime(start, sizeof(start), "%Y-%m-%d %H", gmtime_r(&date, &parts));
	else
		snprintf(start, sizeof(start), "%s%lld", days < 0 ? "-" : "", seconds / 3600);
	snprintf(text, sizeof(text), "%s:%02lld:%02lld.%06lld", start, seconds / 60 % 60,
		 seconds % 60, micros % 1000000);
	replace_text(sheet, text);
}

/* Turns what the cell stores into the text that it stands for. */
static void resolve_cell(struct worksheet *sheet)
{
	const struct workbook *book = sheet->book;
	double number = -1;
	bool is_number = sheet->type != CELL_NUMBER && sheet->type != CELL_TEXT &&
			 cell_number(sheet->pool.bytes + sheet->start, '.', &number);

	if (sheet->type == CELL_BOOLEAN)
		replace_text(sheet, number > 0 ? "TRUE" : "FALSE");
	else if (sheet->type == CELL_DAYS && is_number && fabs(number) <= LAST_DATE_DAYS)
		write_days(sheet, number);
	else if (sheet->type == CELL_SHARED && number >= 0 && number < (double)book->string_count)
		replace_text(sheet, book->pool.bytes + book->strings[(size_t)number]);
	else if (sheet->type == CELL_SHARED)
		xml_part_fail(sheet->part, "the workbook is damaged: a cell's text is missing");
}

static void end_cell(struct worksheet *sheet)
{
	if (sheet->pool.used == sheet->start)
		return;
	if (sheet->column >= TABLE_MAX_COLUMNS) {
		xml_part_fail(sheet->part, "the row has more than the limit of %d columns",
			      TABLE_MAX_COLUMNS);
		return;
	}
	text_pool_add(&sheet->pool, "", 1);
	resolve_cell(sheet);
	for (; sheet->count <= sheet->column; sheet->count++)
		sheet->starts[sheet->count] = 0;
	sheet->starts[sheet->column] = sheet->start;
	sheet->cells[sheet->column].is_number = sheet->type == CELL_NUMBER;
	sheet->start = sheet->pool.used;
}

static void on_end(struct xml_part *part, const char *name, void *context)
{
	struct worksheet *sheet = context;

	sheet->in_value = false;
	sheet->in_phonetic &= strcmp(name, "rPh") != 0;
	if (strcmp(name, "c") == 0)
		end_cell(sheet);
	else if (strcmp(name, "row") == 0 && sheet->count)
		xml_part_pause(part);
}

static int next_row(struct rows *rows, struct table_row *row, struct error *error)
{
	struct worksheet *sheet = (struct worksheet *)rows;
	int status = xml_part_run(sheet->part, error);

	if (status < 0)
		error_prefix(error, "%s:%zu", rows->path, sheet->line);
	if (status <= 0)
		return status;
	for (size_t i = 0; i < sheet->count; i++) {
		char *text = sheet->pool.bytes + sheet->starts[i];

		sheet->cells[i].text = cell_trim(text, text + strlen(text));
	}
	*row = (struct table_row){ sheet->cells, sheet->count, sheet->line };
	row->is_comment = strncmp(sheet->cells[0].text, "# ", 2) == 0;
	sheet->cells[0].text += row->is_comment ? 2 : 0;
	return 1;
}

static void close_rows(struct rows *rows)
{
	struct worksheet *sheet = (struct worksheet *)rows;

	if (sheet->part)
		xml_part_close(sheet->part);
	free(sheet->pool.bytes);
	free(sheet);
}

struct rows *worksheet_open(const struct workbook *book, size_t index, struct error *error)
{
	static const struct xml_handlers handlers = { on_start, on_end, on_text };
	struct worksheet *sheet = xcalloc(1, sizeof(*sheet));

	sheet->rows = (struct rows){ book->path, 0, next_row, close_rows };
	sheet->book = book;
	text_pool_add(&sheet->pool, "", 1);
	sheet->start = 1;
	sheet->part =
		xml_part_open(book->archive, book->sheets[index].part, &handlers, sheet, error);
	if (sheet->part)
		return &sheet->rows;
	error_prefix(error, "%s", book->path);
	close_rows(&sheet->rows);
	return NULL;
}
