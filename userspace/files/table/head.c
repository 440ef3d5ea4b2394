// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/head.h"

#include <ctype.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "files/table/bounds.h"
#include "files/table/cell.h"
#include "files/table/heading.h"

#define ROWS_TO_VALUES 6 /* Rows of units and rules that may part a header from its values. */
#define HEADER_ROWS    4 /* How many further rows a header may have. */
#define SETTLED_ROWS   100 /* After so many rows of values, no header is looked for. */

const struct signal_spec time_signal = {
	"time",
	"s",
	.required = true,
	.aliases =
		"t|timestamp|time stamp|date time|date/time|elapsed|elapsed time|zeit|temps|tiempo|"
		"tempo|tijd|seconds|totaltime|reltime|relative time",
};

const char *head_after_signal(const char *heading, const struct signal_spec *spec, bool *by_name)
{
	const struct known_signal *known = signal_known(spec->name);
	const char *best = heading_after(heading, spec->name);
	const char *others[] = { heading_after(heading, spec->aliases),
				 heading_after(heading, known ? known->spec.aliases : NULL) };

	*by_name = best != NULL;
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		if (others[i] && (!best || others[i] > best)) {
			best = others[i];
			*by_name = false;
		}
	}
	return best;
}

static bool names_signal(const char *heading, const struct signal_spec *spec)
{
	const char *star = strchr(spec->name, '*'), *rest;
	struct heading_tail tail;
	struct unit unit;
	bool by_name;

	if (star)
		return star > spec->name &&
		       strncasecmp(heading, spec->name, star - spec->name) == 0;
	rest = head_after_signal(heading, spec, &by_name);
	if (!rest)
		return false;
	heading_read_tail(rest, &tail);
	return tail.is_bracketed || unit_parse(tail.unit, &unit);
}

static bool is_recognised(const char *text, const struct import_request *request)
{
	autofree char *heading = NULL;

	if (!*text || strlen(text) > HEADING_BYTES || cell_is_value(text))
		return false;
	heading = heading_plain(text);
	if (names_signal(heading, &time_signal))
		return true;
	for (size_t i = 0; request->columns && i < request->columns->count; i++)
		if (strncasecmp(request->columns->given[i].value, heading, strlen(heading)) == 0 ||
		    heading_after(heading, request->columns->given[i].value))
			return true;
	for (const struct signal_spec *spec = request->signals; spec && spec->name; spec++)
		if (names_signal(heading, spec))
			return true;
	for (const struct known_signal *known = known_signals; known->spec.name; known++)
		if (names_signal(heading, &known->spec))
			return true;
	return false;
}

/* Whether values outnumber words in the chosen columns, or in all where that is NULL. */
static bool holds_values(const struct table_row *row, const bool *chosen)
{
	size_t values = 0, words = 0;

	for (size_t i = 0; i < row->count; i++) {
		if ((chosen && !chosen[i]) || cell_is_missing(row->cells[i].text))
			continue;
		if (cell_is_value(row->cells[i].text))
			values++;
		else
			words++;
	}
	return values && values >= words && !row->is_comment;
}

static size_t choose_columns(const struct table_row *row, const struct import_request *request,
			     bool chosen[TABLE_MAX_COLUMNS])
{
	size_t count = 0;

	memset(chosen, 0, TABLE_MAX_COLUMNS * sizeof(*chosen));
	for (size_t i = 0; i < row->count; i++) {
		chosen[i] = is_recognised(row->cells[i].text, request);
		count += chosen[i];
	}
	return count;
}

static bool leads_to_values(const struct head *head, size_t index, const bool *chosen)
{
	for (size_t i = index + 1, seen = 0; i < head->count && seen < ROWS_TO_VALUES; i++) {
		if (holds_values(&head->rows[i], chosen))
			return true;
		seen += !head->rows[i].is_comment;
	}
	return head->count <= index + 2;
}

/* Where no signal is named: the last row of words, and not of units, before the values. */
static const struct table_row *guess_header(const struct head *head)
{
	size_t first = 0;

	while (first < head->count && !holds_values(&head->rows[first], NULL))
		first++;
	if (first == head->count)
		return head->count ? head->rows : NULL;
	return first ? &head->rows[first - 1] : NULL;
}

/* The row that names most signals and has values under them; of equals, the nearest to those. */
static void find_header(struct head *head, const struct import_request *request)
{
	bool chosen[TABLE_MAX_COLUMNS];
	size_t value_rows = 0;

	for (size_t i = 0; i < head->count && value_rows < SETTLED_ROWS; i++) {
		const struct table_row *row = &head->rows[i];
		size_t count = choose_columns(row, request, chosen);

		value_rows = holds_values(row, NULL) ? value_rows + 1 : 0;
		if (!count || count < head->recognised || !leads_to_values(head, i, chosen))
			continue;
		/* A header that comes again after values is part of the same table. */
		if (count == head->recognised &&
		    (row->is_comment || holds_values(row - 1, chosen) ||
		     row - head->header > ROWS_TO_VALUES))
			continue;
		head->header = row;
		head->recognised = count;
	}
	if (!head->header)
		head->header = guess_header(head);
}

static bool holds_units(const struct table_row *row, const bool *chosen)
{
	for (size_t i = 0; i < row->count && !holds_values(row, chosen); i++) {
		autofree char *text = heading_plain(row->cells[i].text);
		struct heading_tail tail;
		struct unit unit;

		heading_read_tail(text, &tail);
		if (chosen[i] && *tail.unit && (tail.is_bracketed || unit_parse(tail.unit, &unit)))
			return true;
	}
	return false;
}

/* The index after the further rows of the header: those down to the last that has units. */
static size_t find_body(const struct head *head, size_t first, const bool *chosen)
{
	size_t body = first;

	for (size_t i = first; i < head->count && i < first + HEADER_ROWS; i++) {
		const struct table_row *row = &head->rows[i];

		if (holds_values(row, chosen) || (i > first && row->is_comment))
			break;
		if (holds_units(row, chosen))
			body = i + 1;
	}
	return body;
}

static bool is_repeated(const struct table_row *row, size_t column)
{
	for (size_t i = 0; i < row->count; i++)
		if (i != column && strcasecmp(row_text(row, i), row_text(row, column)) == 0)
			return true;
	return false;
}

/* Between a name and its unit may stand its conditions, or its rest: "VE/" above "VO2". */
static void take_column(struct head *head, size_t column, bool is_known)
{
	const struct table_row *header = head->header, *last = &head->rows[head->body - 1];
	autofree char *label = xstrdup(row_text(header, column));
	autofree char *unit = xstrdup(last > header ? row_text(last, column) : "");

	for (const struct table_row *row = header + 1; row < last; row++) {
		const char *word = row_text(row, column);
		bool is_open = *label && label[strlen(label) - 1] == '/';

		if (text_in_list("btps|atp|atps|stpd", word))
			text_append(&unit, " %s", word);
		else if (word[strspn(word, "-=_.")] &&
			 (!is_known || is_open || is_repeated(header, column)))
			text_append(&label, "%s%s", is_open || !*label ? "" : " ", word);
	}
	head_add_column(head, label, unit);
}

static void take_headings(struct head *head, const struct import_request *request)
{
	bool chosen[TABLE_MAX_COLUMNS];

	if (!head->header) {
		while (head->count && head->columns < head->rows[0].count)
			head_add_column(head, "", "");
		return;
	}
	choose_columns(head->header, request, chosen);
	head->body = find_body(head, head->header - head->rows + 1, chosen);
	for (size_t i = 0; i < head->header->count; i++)
		take_column(head, i, chosen[i]);
}

static void add_text(char ***texts, size_t count, const char *text)
{
	*array_append(*texts, count) = heading_plain(text);
}

void head_add_column(struct head *head, const char *label, const char *unit)
{
	add_text(&head->labels, head->columns, label);
	add_text(&head->headings, head->columns, label);
	add_text(&head->units, head->columns++, unit);
}

bool head_states_unit(const struct head *head, size_t column)
{
	return head->is_typed && !text_equal(head->units[column], UNCALIBRATED);
}

const char *head_after_name(const struct head *head, size_t column)
{
	return head_states_unit(head, column) ? "" : heading_find_unit(head->headings[column]);
}

void head_explain(struct head *head, size_t column, char *heading)
{
	free(head->headings[column]);
	head->headings[column] = heading;
}

/* Gives the bytes that the copy takes. */
static size_t keep_row(struct head *head, const struct table_row *row)
{
	size_t bytes = 0;
	struct table_row *copy;

	for (size_t i = 0; i < row->count; i++)
		bytes += strlen(row->cells[i].text);
	if (!bytes)
		return 0;
	copy = array_append(head->rows, head->count);
	*copy = *row;
	copy->cells = xmemdup(row->cells, row->count, sizeof(*row->cells));
	for (size_t i = 0; i < row->count; i++)
		copy->cells[i].text = xstrdup(row->cells[i].text);
	return bytes + row->count * sizeof(*row->cells);
}

int head_read(struct head *head, struct rows *rows, const struct import_request *request,
	      struct error *error)
{
	size_t bytes = 0;
	struct table_row row;
	int status = 1;

	*head = (struct head){ 0 };
	while (status > 0 && head->count < TABLE_HEAD_ROWS && bytes < TABLE_HEAD_BYTES) {
		status = rows->next(rows, &row, error);
		if (status > 0)
			bytes += keep_row(head, &row);
	}
	if (status < 0)
		return -1;
	find_header(head, request);
	take_headings(head, request);
	return 0;
}

void head_clear(struct head *head)
{
	for (size_t i = 0; i < head->count; i++) {
		for (size_t j = 0; j < head->rows[i].count; j++)
			free(head->rows[i].cells[j].text);
		free(head->rows[i].cells);
	}
	for (size_t i = 0; i < head->columns; i++) {
		free(head->labels[i]);
		free(head->headings[i]);
		free(head->units[i]);
	}
	free(head->rows);
	free(head->labels);
	free(head->headings);
	free(head->units);
	*head = (struct head){ 0 };
}
