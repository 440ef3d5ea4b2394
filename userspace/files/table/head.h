/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_HEAD_H
#define BREATHCART_FILES_TABLE_HEAD_H

/* The first rows of a table, kept in memory, and which of them is the header. */

#include "files/import/importer.h"
#include "files/table/rows.h"

/* The time, as a signal with its headings. */
extern const struct signal_spec time_signal;

struct head {
	struct table_row *rows; /* Empty rows are left out. */
	size_t count;

	const struct table_row *header; /* NULL for a table without one. */
	size_t recognised; /* How many of its cells name a signal. */
	size_t body; /* The index of the row after the header and its units. */

	char **labels; /* Plain, as heading.h has it, one for each column. */
	char **headings; /* What each label means: the same, unless a dialect knows better. */
	char **units; /* The same for the row of units; "" without one. */
	size_t columns;
	const double *rates_hz; /* Of each column, where they are a recorder's channels. */
	bool is_typed; /* The labels are a user's own words, such as "Flow patient". */
};

/* Clear it afterwards, even on failure. */
int head_read(struct head *head, struct rows *rows, const struct import_request *request,
	      struct error *error);

/* For a file that has channels and no rows. A label or unit may be in any encoding. */
void head_add_column(struct head *head, const char *label, const char *unit);

/* Says what a column holds, as "time [ms]". Takes over the text; "" is for one not to be read. */
void head_explain(struct head *head, size_t column, char *heading);

void head_clear(struct head *head);

/* Whether a recorder gives the column a unit, which goes before any in its typed label. */
bool head_states_unit(const struct head *head, size_t column);

/* The part of the column's heading that names its unit, or "". */
const char *head_after_name(const struct head *head, size_t column);

/* heading_after() for a signal's name and all its aliases. *by_name tells which matched. */
const char *head_after_signal(const char *heading, const struct signal_spec *spec, bool *by_name);

#endif
