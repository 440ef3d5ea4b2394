// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The waveform that a Puritan Bennett 840 sends: for each breath "BS, S:NUMBER,", then flow in L/min
 * and pressure in cmH2O at 50 Hz, then "BE". A logger may put its clock between or before the lines.
 */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/text.h"
#include "files/import/about.h"
#include "files/table/bounds.h"
#include "files/table/cell.h"
#include "files/table/dialect.h"
#include "files/table/table.h"

#define STEP_S	       0.02
#define BREATH_NUMBERS 65536 /* The count then starts again. */
#define LOST_BREATH_S  3 /* Our choice: the file does not say how long a lost breath took. */
#define MOST_LOST      20

struct pb840 {
	struct rows rows;
	struct rows *lines;
	struct trial *trial;
	bool has_header, has_breath, in_breath;
	long number;
	size_t steps;
	struct row_cell cells[3];
	char time[32];
};

/* "2015-06-09 02:35:07.68" or "2015-06-09-02-35-07.68" */
static bool is_clock(const char *text)
{
	return strspn(text, "0123456789") == 4 && text[4] == '-' && isdigit((unsigned char)text[5]);
}

static bool starts_breath(const struct table_row *row)
{
	size_t first = is_clock(row_text(row, 0));

	return text_in_list("BS", row_text(row, first)) &&
	       strncasecmp(row_text(row, first + 1), "S:", 2) == 0;
}

static bool recognise(const struct head *head)
{
	for (size_t i = 0; i < head->count; i++)
		if (starts_breath(&head->rows[i]))
			return true;
	return false;
}

/* Breaths that are missing from the count, or the end of one, leave a gap. */
static void start_breath(struct pb840 *log, const struct table_row *row)
{
	long number = strtol(row_text(row, is_clock(row_text(row, 0)) + 1) + 2, NULL, 10) %
		      BREATH_NUMBERS;
	long lost = (number - log->number - 1 + 2L * BREATH_NUMBERS) % BREATH_NUMBERS;

	if (log->has_breath && (lost || log->in_breath))
		log->steps +=
			(size_t)(fmin(fmax((double)lost, 1), MOST_LOST) * LOST_BREATH_S / STEP_S);
	log->number = number;
	log->has_breath = log->in_breath = true;
	if (log->trial->event_count < FILE_MAX_EVENTS)
		trial_add_event(log->trial, (double)log->steps * STEP_S, "mark", "breath", NAN);
}

static int give_header(struct pb840 *log, struct table_row *row)
{
	static char time[] = "time_s", flow[] = "flow_L_min", pressure[] = "mouth_pressure_cmH2O";
	static struct row_cell cells[] = { { time }, { flow }, { pressure } };

	log->has_header = true;
	*row = (struct table_row){ cells, 3, 1 };
	return 1;
}

static int give_sample(struct pb840 *log, size_t first, struct table_row *row, struct error *error)
{
	for (size_t i = first + 2; i < row->count; i++)
		if (*row_text(row, i))
			return refuse(error, "%s:%zu: the line has more than a flow and a pressure",
				      log->rows.path, row->line);
	snprintf(log->time, sizeof(log->time), "%.2f", (double)log->steps++ * STEP_S);
	log->cells[0] = (struct row_cell){ log->time, true };
	log->cells[1] = row->cells[first];
	log->cells[2] = row->cells[first + (row->count > first + 1)];
	row->count = row->count > first + 1 ? 3 : 2;
	row->cells = log->cells;
	return 1;
}

static int next_row(struct rows *rows, struct table_row *row, struct error *error)
{
	struct pb840 *log = (struct pb840 *)rows;
	int status;

	if (!log->has_header)
		return give_header(log, row);
	while ((status = log->lines->next(log->lines, row, error)) > 0) {
		size_t first = is_clock(row_text(row, 0));
		const char *text = row_text(row, first);

		if (starts_breath(row))
			start_breath(log, row);
		else if (text_in_list("BE", text))
			log->in_breath = false;
		else if (*text && !row->is_comment &&
			 (log->in_breath || (log->has_breath && cell_is_value(text))))
			return give_sample(log, first, row, error);
	}
	return status;
}

static int load(struct rows *lines, const struct import_request *request, struct trial *trial,
		struct error *error)
{
	struct pb840 log = { *lines, lines, trial };

	log.rows.next = next_row;
	about_inherit(trial, "inspiration", "positive");
	return table_read(&log.rows, request, trial, error);
}

const struct dialect pb840_dialect = {
	.format = "Puritan Bennett 840 waveform",
	.method = "breaths",
	.recognise = recognise,
	.load = load,
};
