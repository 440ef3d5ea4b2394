/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_FILES_TABLE_READINGS_H
#define BREATHCART_FILES_TABLE_READINGS_H

/* The numbers of a table as they were written, and their way into a trial. */

#include "core/base/units.h"
#include "files/import/importer.h"
#include "files/table/heading.h"

struct series {
	char *name; /* The signal's. */
	char *heading; /* For messages. */
	size_t column;
	bool hours_first; /* A time such as 1:05 is in hours and minutes. */
	enum signal_kind kind;
	bool required;
	struct unit unit;
	const char *assumed_unit; /* Where the file names none; else NULL. */
	enum heading_conditions conditions;
	double *values;
};

/* From this row on, each row is one line further. */
struct line_run {
	size_t row, line;
};

struct readings {
	const char *path;
	struct series *series; /* The first is the time, where is_timed is set. */
	size_t series_count;
	bool is_timed;
	double rate_hz; /* Where the file states it, in place of times; else 0. */
	bool are_samples; /* The file has no lines: a row is told by the number of its sample. */
	size_t count, capacity;
	struct line_run *runs;
	size_t run_count;
};

/* Optional: makes room for that many rows at once, as growing large arrays is slow. */
void readings_reserve(struct readings *readings, size_t rows);

/* Makes room for a row, whose values the caller stores at count - 1. All series come first. */
int readings_add_row(struct readings *readings, size_t line, struct error *error);

/* "line" or "sample", and its number. */
const char *readings_row_kind(const struct readings *readings);
size_t readings_line(const struct readings *readings, size_t row);

/* Converts to SI and the trial's conventions, checks, and moves the values into the trial. */
int readings_to_trial(struct readings *readings, enum sampling sampling, struct trial *trial,
		      struct error *error);

void readings_clear(struct readings *readings);

#endif
