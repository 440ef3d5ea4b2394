// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The report of a Parvo Medics TrueOne cart, as CSV or xlsx: the subject and the room, a table with
 * three rows of header, and then events and a summary.
 */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/about.h"
#include "files/table/cell.h"
#include "files/table/dialect.h"
#include "files/table/heading.h"
#include "files/table/stamp.h"
#include "files/table/table.h"

struct parvo {
	struct rows rows;
	struct rows *lines;
	struct trial *trial;
	bool in_table, in_events, past_table;
};

static bool recognise(const struct head *head)
{
	return dialect_row(head, "Patient Information") && dialect_row(head, "TIME") &&
	       dialect_row(head, "Test Protocol|Test Environment|Base Values for Sampling");
}

/* The cell after a label above the header, or "". */
static const char *beside(const struct head *head, const char *label)
{
	for (size_t i = 0; i < head->body; i++)
		for (size_t column = 0; column < head->rows[i].count; column++)
			if (text_in_list(label, row_text(&head->rows[i], column)))
				return row_text(&head->rows[i], column + 1);
	return "";
}

static double number_in(const char *text)
{
	double number;

	return cell_number(text, cell_decimal_mark(text) == ',' ? ',' : '.', &number) ? number :
											NAN;
}

static int explain(struct head *head, const struct import_request *request, struct trial *trial,
		   struct error *error)
{
	autofree char *name = xstrdup(beside(head, "Name"));
	const char *id = beside(head, "File number");

	if (*name && name[strlen(name) - 1] == ',')
		name[strlen(name) - 1] = '\0';
	about_inherit(trial, "name", name);
	about_inherit(trial, "id", text_equal(id, "0") ? "" : id);
	about_inherit_number(trial, "room_temperature_C", number_in(beside(head, "Insp. temp.")));
	about_inherit_number(trial, "room_humidity_pct", number_in(beside(head, "Insp. humidity")));
	return 0;
}

/* Its time is in minutes, or "m:ss". */
static void take_event(const struct table_row *row, struct trial *trial)
{
	struct stamp_reader stamps = { 0 };
	double time_s = number_in(row_text(row, 0)) * MINUTE;

	if (!isnan(time_s) || stamp_read(&stamps, row_text(row, 0), &time_s))
		about_add_note(trial, time_s, row_text(row, 1));
}

static int next_row(struct rows *rows, struct table_row *row, struct error *error)
{
	struct parvo *parvo = (struct parvo *)rows;
	int status;

	while ((status = parvo->lines->next(parvo->lines, row, error)) > 0) {
		const char *first = row_text(row, 0);

		if (parvo->in_table && heading_after(first, "events|summary|max vo2")) {
			parvo->past_table = true;
			parvo->in_events = heading_after(first, "events");
		}
		parvo->in_table |= text_in_list("TIME", first);
		if (!parvo->past_table)
			break;
		if (parvo->in_events)
			take_event(row, parvo->trial);
	}
	return status;
}

static int load(struct rows *lines, const struct import_request *request, struct trial *trial,
		struct error *error)
{
	struct parvo parvo = { *lines, lines, trial };

	parvo.rows.next = next_row;
	return table_read(&parvo.rows, request, trial, error);
}

const struct dialect parvo_dialect = {
	.format = "Parvo TrueOne report",
	.method = "exercise",
	.recognise = recognise,
	.explain = explain,
	.load = load,
};
