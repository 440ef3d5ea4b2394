// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/body.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/table/cell.h"
#include "files/table/stamp.h"

#define FOOTER_ROWS 100

struct body {
	struct readings *readings;
	const struct head *head;
	struct trial *trial;
	char delimiter;
	char mark; /* The decimal mark of the file, or 0 while it is not known. */
	char *marks; /* The same for each series. */
	size_t last_column; /* The furthest that is read. */
	double *values; /* Of the row being read. */
	struct stamp_reader stamps;

	/* Rows of words, which are a footer unless more values follow. */
	size_t stray_count, stray_line;
	size_t last_line; /* Of the last row of values. */
	struct error stray;
	size_t untimed_count, untimed_line;
	size_t short_count, short_line;
};

/* A column's own numbers decide. If they do not, as "1,234" does not, the other columns do. */
static void find_marks(struct body *body)
{
	const struct settings *settings = &body->trial->settings;
	const struct head *head = body->head;
	size_t count = body->readings->series_count;

	if (settings_given(settings, "decimal_mark")) {
		body->mark = settings_is(settings, "decimal_mark", "comma") ? ',' : '.';
		memset(body->marks, body->mark, count);
		return;
	}
	for (const struct table_row *row = head->rows + head->body; row < head->rows + head->count;
	     row++) {
		for (size_t i = 0; i < row->count && !body->mark && !row->is_comment; i++)
			if (!row->cells[i].is_number)
				body->mark = cell_decimal_mark(row->cells[i].text);
		for (size_t i = 0; i < count && !row->is_comment; i++) {
			size_t column = body->readings->series[i].column;

			if (!body->marks[i] && column < row->count && !row->cells[column].is_number)
				body->marks[i] = cell_decimal_mark(row->cells[column].text);
		}
	}
}

static int refuse_cell(const struct body *body, const struct table_row *row, size_t index,
		       const char *problem, struct error *error)
{
	const struct series *series = &body->readings->series[index];
	autofree char *cut = xasprintf("%.40s", row_text(row, series->column));
	autofree char *text = text_to_utf8(cut);

	return refuse(error, "%s:%zu: '%s' in the column '%s' %s", body->readings->path, row->line,
		      text, series->heading, problem);
}

/* The mark to read a cell by, where its column has shown none. 0 if that cannot be told. */
static char choose_mark(struct body *body, size_t index, const char *text)
{
	double number;

	if (!strpbrk(text, ".,"))
		return '.';
	body->marks[index] = cell_decimal_mark(text);
	if (!body->mark)
		body->mark = body->marks[index];
	if (body->marks[index] || body->mark)
		return (char)(body->marks[index] ? body->marks[index] : body->mark);
	/* After 990, "1.000" is more likely a thousand than one. */
	if (fabs(body->values[index]) >= 100 && cell_number(text, '.', &number))
		return 0;
	if (!strchr(text, ',') || !cell_number(text, ',', &number))
		return '.';
	return body->delimiter == ';' ? ',' : 0;
}

/* "4.5 %" or "120 ms": a number with a unit of its own, brought to the column's. */
static bool read_with_unit(struct series *series, const char *text, char mark, double *value)
{
	size_t length = strspn(text, "0123456789+-.,");
	autofree char *number = xasprintf("%.*s", (int)length, text);
	autofree char *rest = heading_plain(text + length);
	const char *name = text_trim(rest);
	struct unit unit;

	if (!(isalpha((unsigned char)*name) || *name == '%') || !cell_number(number, mark, value) ||
	    !unit_parse(name, &unit) || !unit_compatible(&unit, &series->unit) ||
	    unit.offset != series->unit.offset)
		return false;
	*value *= unit.factor / series->unit.factor;
	series->assumed_unit = NULL;
	return true;
}

static int read_cell(struct body *body, const struct table_row *row, size_t index,
		     struct error *error)
{
	struct series *series = &body->readings->series[index];
	const char *text = row_text(row, series->column);
	double *value = &body->values[index];
	bool is_time = !index && body->readings->is_timed;
	char mark = body->marks[index];

	if (*text && row->cells[series->column].is_number)
		mark = '.';
	else if (!mark)
		mark = choose_mark(body, index, text);
	if (!mark)
		return refuse_cell(
			body, row, index,
			"may have a decimal mark or a thousands separator: set decimal_mark=comma or decimal_mark=point",
			error);
	if (cell_number(text, mark, value))
		return 0;
	if (is_time && stamp_read(&body->stamps, text, value)) {
		*value /= series->unit.factor;
		series->assumed_unit = NULL;
		return 0;
	}
	if (cell_is_missing(text)) {
		*value = NAN;
		return 0;
	}
	if (read_with_unit(series, text, mark, value))
		return 0;
	if (cell_decimal_mark(text))
		return refuse_cell(body, row, index, "has another decimal mark than the rest",
				   error);
	return refuse_cell(body, row, index, is_time ? "is not a time" : "is not a number", error);
}

static bool repeats_header(const struct body *body, const struct table_row *row)
{
	size_t column = body->readings->series[0].column;
	autofree char *text = heading_plain(row_text(row, column));

	return *text && (text_equal(text, body->head->labels[column]) ||
			 text_equal(text, body->head->units[column]));
}

/* A footer's row may start with a number, if its shape or an empty line sets it off. */
static bool may_be_footer(const struct body *body, const struct table_row *row)
{
	size_t filled = 0;

	for (size_t i = 0; i < row->count; i++)
		filled += *row->cells[i].text != '\0';
	return body->readings->count && (body->stray_count || row->line > body->last_line + 1 ||
					 filled < body->readings->series_count);
}

/* A row that cannot be read is an error, unless it is a rule, a header again, or a footer. */
static int set_aside(struct body *body, const struct table_row *row, struct error *error)
{
	const char *first = row_text(row, body->readings->series[0].column);

	if (cell_is_value(first) && !row->is_unfinished && !may_be_footer(body, row))
		return -1;
	if (repeats_header(body, row) || (*first && !first[strspn(first, "-=_*: ")]))
		return 0;
	if (!body->stray_count++) {
		body->stray = *error;
		body->stray_line = row->line;
	}
	if (body->stray_count <= FOOTER_ROWS)
		return 0;
	*error = body->stray;
	return -1;
}

/* Numbers beyond the header mean that the cells have slipped against it. */
static int check_width(const struct body *body, const struct table_row *row, struct error *error)
{
	for (size_t i = body->head->columns; i < row->count && body->delimiter; i++)
		if (cell_is_value(row->cells[i].text))
			return refuse(
				error, "%s:%zu: the row has %zu cells and the header %zu%s",
				body->readings->path, row->line, row->count, body->head->columns,
				body->delimiter == ',' ?
					": if commas are also the decimal mark, save the file with semicolons or tabs" :
					"");
	return 0;
}

static int read_row(struct body *body, const struct table_row *row, struct error *error)
{
	struct readings *readings = body->readings;
	size_t filled = 0;

	if (row->is_comment)
		return 0;
	for (size_t i = 0; i < readings->series_count; i++) {
		if (read_cell(body, row, i, error))
			return set_aside(body, row, error);
		filled += !isnan(body->values[i]);
	}
	/* Where rows are the clock, one with empty cells still takes its place; a blank line does not. */
	if (!filled && (readings->is_timed || !readings->count || !*row_text(row, 0)))
		return 0;
	if (readings->is_timed && isnan(body->values[0])) {
		if (!body->untimed_count++)
			body->untimed_line = row->line;
		return 0;
	}
	if (body->stray_count) {
		*error = body->stray;
		return filled < readings->series_count && ++body->stray_count <= FOOTER_ROWS ? 0 :
											       -1;
	}
	if (row->is_unfinished && row->count <= body->last_column) {
		trial_warn(
			body->trial, "truncated",
			"The file ends in the middle of line %zu, which is left out: it may be truncated",
			row->line);
		return 0;
	}
	if (body->delimiter && row->count <= body->last_column && !body->short_count++)
		body->short_line = row->line;
	if (check_width(body, row, error) || readings_add_row(readings, row->line, error))
		return -1;
	for (size_t i = 0; i < readings->series_count; i++)
		readings->series[i].values[readings->count - 1] = body->values[i];
	body->last_line = row->line;
	return 0;
}

static int report_left_out(const struct body *body, struct error *error)
{
	if (body->stray_count && !body->readings->count) {
		*error = body->stray;
		return -1;
	}
	if (body->untimed_count && !body->readings->count)
		return refuse(error, "%s: the column '%s' holds no times", body->readings->path,
			      body->readings->series[0].heading);
	if (body->short_count)
		trial_warn(
			body->trial, "short_row",
			"Rows have fewer cells than the header, and are read as if the last were empty: %zu, from line %zu",
			body->short_count, body->short_line);
	if (body->stray_count)
		trial_warn(
			body->trial, "footer",
			"The end of the file, from line %zu, is not rows of numbers and is left out",
			body->stray_line);
	if (body->untimed_count)
		trial_warn(body->trial, "no_time",
			   "Rows without a time are left out: %zu, from line %zu",
			   body->untimed_count, body->untimed_line);
	return 0;
}

/* A generous guess, from the length of the first rows. Memory that stays untouched costs nothing. */
static size_t expected_rows(const struct head *head, size_t bytes)
{
	size_t seen = 1;

	for (size_t i = 0; i < head->count; i++)
		for (size_t column = 0; column < head->rows[i].count; column++)
			seen += strlen(head->rows[i].cells[column].text) + 1;
	return head->count + bytes * head->count / seen * 5 / 4;
}

int body_read(struct readings *readings, const struct head *head, struct rows *rows,
	      struct trial *trial, struct error *error)
{
	autofree char *marks = xcalloc(readings->series_count, sizeof(*marks));
	autofree double *values = xcalloc(readings->series_count, sizeof(*values));
	struct body body = { readings,	      head,	      trial,
			     rows->delimiter, .marks = marks, .values = values };
	struct table_row row;
	int status;

	body.stamps.hours_first = readings->series[0].hours_first;
	for (size_t i = 0; i < readings->series_count; i++)
		if (readings->series[i].column > body.last_column)
			body.last_column = readings->series[i].column;
	find_marks(&body);
	readings_reserve(readings, expected_rows(head, rows->bytes));
	for (size_t i = head->body; i < head->count; i++)
		if (read_row(&body, &head->rows[i], error))
			return -1;
	while ((status = rows->next(rows, &row, error)) > 0)
		if (read_row(&body, &row, error))
			return -1;
	return status ? -1 : report_left_out(&body, error);
}
