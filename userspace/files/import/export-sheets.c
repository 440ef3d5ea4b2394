// SPDX-License-Identifier: GPL-3.0-or-later
/* The notes of an export as CSV or xlsx. */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/export-notes.h"
#include "files/table/delimited.h"
#include "files/table/table.h"
#include "files/table/workbook.h"

#define SEPARATOR " | "

typedef int row_taker(const struct table_row *row, struct export_notes *notes, struct error *error);

/* Takes the rows that are left, and closes them. */
static int take_rows(struct rows *rows, row_taker *take, struct export_notes *notes,
		     struct error *error)
{
	struct table_row row;
	int got;

	if (!rows)
		return -1;
	while ((got = rows->next(rows, &row, error)) > 0) {
		if (take(&row, notes, error)) {
			error_prefix(error, "%s:%zu", rows->path, row.line);
			got = -1;
			break;
		}
	}
	rows->close(rows);
	return got;
}

/* Cuts the next item off, and drops the backslash before each '|' and '\' in it. */
static char *next_item(char **rest)
{
	char *item = *rest, *from = item, *to = item;

	while (*from && strncmp(from, SEPARATOR, strlen(SEPARATOR)) != 0) {
		from += *from == '\\' && (from[1] == '|' || from[1] == '\\');
		*to++ = *from++;
	}
	*rest = *from ? from + strlen(SEPARATOR) : NULL;
	*to = '\0';
	return item;
}

/* "KEY: VALUE", or "TYPE at TIME s = VALUE: TEXT". Anything else is the user's own remark. */
static int take_item(char *item, struct export_notes *notes, struct error *error)
{
	char *text = strstr(item, ": "), *at, *end;
	struct event event = { .type = item, .text = text ? text + 2 : "", .value = NAN };

	if (text)
		*text = '\0';
	at = strstr(item, " at ");
	if (!at)
		return text && !strchr(item, ' ') ? notes_put(notes, item, event.text, error) : 0;
	*at = '\0';
	event.time_s = strtod(at + strlen(" at "), &end);
	if (!text_equal(end, " s") &&
	    (strncmp(end, " s = ", 5) != 0 || !text_to_number(end + 5, &event.value)))
		return 0;
	return notes_add_event(notes, &event, error);
}

static int take_cell(const char *cell, struct export_notes *notes, struct error *error)
{
	autofree char *copy = *cell ? xstrdup(cell) : NULL;

	for (char *rest = copy; rest;)
		if (take_item(next_item(&rest), notes, error))
			return -1;
	return 0;
}

static bool may_have_events(const char *head, size_t size)
{
	static const char narrow[] = "event", wide[] = "e\0v\0e\0n\0t";

	return memmem(head, size, narrow, sizeof(narrow) - 1) ||
	       memmem(head, size, wide, sizeof(wide) - 1);
}

/* The column "event" of a header that starts with "time_s"; else 0. */
static size_t event_column(struct rows *rows)
{
	struct table_row row;
	struct error ignored;

	if (rows->next(rows, &row, &ignored) <= 0 || !text_equal(row_text(&row, 0), "time_s"))
		return 0;
	for (size_t i = 0; i < row.count; i++)
		if (text_equal(row_text(&row, i), "event"))
			return i;
	return 0;
}

/* A row that cannot be read ends the notes: the reader of the samples will refuse it. */
int csv_notes_read(const char *path, const char *head, size_t size, struct export_notes *notes,
		   struct error *error)
{
	struct rows *rows = may_have_events(head, size) ? delimited_open(path, 0, error) : NULL;
	size_t column = rows ? event_column(rows) : 0;
	struct table_row row;
	int found = column > 0;

	while (found > 0 && rows->next(rows, &row, error) > 0) {
		if (take_cell(row_text(&row, column), notes, error)) {
			error_prefix(error, "%s:%zu", path, row.line);
			found = -1;
		} else if (!settings_given(&notes->about, "version")) {
			found = 0;
		} else if (notes->is_glance) {
			break;
		}
	}
	if (rows)
		rows->close(rows);
	return found > 0 && !notes->about.count ? 0 : found;
}

static int take_pair(const struct table_row *row, struct export_notes *notes, struct error *error)
{
	return row->line > 1 ? notes_put(notes, row_text(row, 0), row_text(row, 1), error) : 0;
}

static int take_event(const struct table_row *row, struct export_notes *notes, struct error *error)
{
	struct event event = { .type = (char *)row_text(row, 1), .text = (char *)row_text(row, 2) };

	if (row->line == 1 || !*event.type)
		return 0;
	if (!text_to_number(row_text(row, 0), &event.time_s))
		event.time_s = NAN;
	if (!text_to_number(row_text(row, 3), &event.value))
		event.value = NAN;
	return notes_add_event(notes, &event, error);
}

/* The index, or the count of sheets. */
static size_t find_sheet(const struct workbook *book, const char *name)
{
	size_t i = 0;

	while (i < book->sheet_count &&
	       !(book->sheets[i].part && text_equal(book->sheets[i].name, name)))
		i++;
	return i;
}

static int read_book(const struct workbook *book, struct export_notes *notes, struct error *error)
{
	size_t about = find_sheet(book, "About"), events = find_sheet(book, "Events");

	if (about == book->sheet_count || find_sheet(book, "Samples") == book->sheet_count ||
	    take_rows(worksheet_open(book, about, error), take_pair, notes, error) ||
	    !settings_given(&notes->about, "version"))
		return 0;
	if (events < book->sheet_count &&
	    take_rows(worksheet_open(book, events, error), take_event, notes, error))
		return -1;
	return 1;
}

int xlsx_notes_read(const char *path, const char *head, size_t size, struct export_notes *notes,
		    struct error *error)
{
	struct workbook book;
	int found;

	if (strncmp(head, "PK\3\4", 4) != 0)
		return 0;
	found = workbook_load(&book, path, error) ? 0 : read_book(&book, notes, error);
	workbook_unload(&book);
	return found;
}

/* The sheets "Samples", "Samples 2" and so on, as one. */
struct parts {
	struct rows rows, *part;
	const struct workbook *book;
	size_t count;
};

static int next_of_parts(struct rows *rows, struct table_row *row, struct error *error)
{
	struct parts *parts = (struct parts *)rows;
	int got = parts->part ? parts->part->next(parts->part, row, error) : 0;

	while (!got) {
		autofree char *name = xstrdup("Samples");
		size_t sheet;

		if (parts->count++)
			text_append(&name, " %zu", parts->count);
		sheet = find_sheet(parts->book, name);
		if (sheet == parts->book->sheet_count) {
			parts->count--;
			return 0;
		}
		if (parts->part)
			parts->part->close(parts->part);
		parts->part = worksheet_open(parts->book, sheet, error);
		got = parts->part ? parts->part->next(parts->part, row, error) : -1;
		if (got > 0 && parts->count > 1) /* That was the header again. */
			got = parts->part->next(parts->part, row, error);
	}
	return got;
}

static void close_parts(struct rows *rows)
{
	struct parts *parts = (struct parts *)rows;

	if (parts->part)
		parts->part->close(parts->part);
}

int xlsx_samples_read(const struct import_request *request, struct trial *trial,
		      struct error *error)
{
	struct workbook book;
	struct parts parts = {
		.rows = { .path = request->path, .next = next_of_parts, .close = close_parts },
		.book = &book,
	};
	int status = workbook_load(&book, request->path, error);

	if (!status)
		status = table_import(&parts.rows, request, trial, error);
	workbook_unload(&book);
	return status;
}
