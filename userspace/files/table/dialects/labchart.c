// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The text export of LabChart (ADInstruments). Each block starts with lines such as "Interval=" and
 * "ChannelTitle=". Its rows may start with a time and a date, and end in comments: "#* text".
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/about.h"
#include "files/import/inventory.h"
#include "files/table/bounds.h"
#include "files/table/cell.h"
#include "files/table/dialect.h"
#include "files/table/heading.h"
#include "files/table/table.h"

#define HEADER_KEYS                                                                        \
	"Interval=|ExcelDateTime=|TimeFormat=|DateFormat=|ChannelTitle=|Range=|UnitName=|" \
	"TopValue=|BottomValue="

struct labchart {
	struct rows rows;
	struct rows *lines;
	struct trial *trial;
	size_t wanted, blocks;

	/* Of the wanted block. */
	double interval_s, first_s;
	char **titles, **units;
	size_t channels, samples, title_line;
	size_t lead; /* How many cells stand before the first channel's. */

	struct table_row line;
	size_t given; /* The header and its units come first, while a line of samples waits. */
	struct row_cell cells[TABLE_MAX_COLUMNS];
	char time[32];
};

static bool recognise(const struct head *head)
{
	return dialect_row(head, "Interval=") && dialect_row(head, "ChannelTitle=");
}

/* The number at the start of "0.01 s" or "500,0 mV", or NaN; and its unit. */
static double read_quantity(const char *text, const char **unit)
{
	size_t length = strcspn(text, " ");
	autofree char *digits = xasprintf("%.*s", (int)length, text);
	double number;

	*unit = text + length + strspn(text + length, " ");
	return cell_number(digits, strchr(digits, ',') ? ',' : '.', &number) ? number : NAN;
}

static void take_interval(struct labchart *chart)
{
	struct unit unit, second = unit_named("s");
	const char *name;
	double number = read_quantity(row_text(&chart->line, 1), &name);

	if (unit_parse(name, &unit) && unit_compatible(&unit, &second))
		chart->interval_s = number * unit.factor;
}

static void take_titles(struct labchart *chart)
{
	size_t count = chart->line.count - 1;

	while (count && !*row_text(&chart->line, count))
		count--;
	chart->channels = count;
	chart->title_line = chart->line.line;
	chart->titles = xcalloc(count, sizeof(*chart->titles));
	chart->units = xcalloc(count, sizeof(*chart->units));
	for (size_t i = 0; i < count; i++)
		chart->titles[i] = xstrdup(row_text(&chart->line, i + 1));
}

/* A channel is in the unit of its range, unless UnitName has anything but "*" for it. */
static void take_units(struct labchart *chart, bool is_range)
{
	for (size_t i = 0; i < chart->channels; i++) {
		const char *unit = row_text(&chart->line, i + 1);

		if (is_range ? chart->units[i] != NULL : text_equal(unit, "*"))
			continue;
		if (is_range)
			read_quantity(unit, &unit);
		free(chart->units[i]);
		chart->units[i] = xstrdup(*unit ? unit : UNCALIBRATED);
	}
}

static void take_header_line(struct labchart *chart, const char *key)
{
	if (text_in_list("Interval=", key))
		take_interval(chart);
	else if (text_in_list("ChannelTitle=", key) && !chart->titles)
		take_titles(chart);
	else if (text_in_list("Range=|UnitName=", key))
		take_units(chart, text_in_list("Range=", key));
}

static bool is_comment(const char *text)
{
	return *text == '#' && !cell_is_missing(text);
}

/* The cells before the comments, if any, and before empty ones at the end. */
static size_t count_values(const struct table_row *row)
{
	size_t count = 0;

	while (count < row->count && !is_comment(row_text(row, count)))
		count++;
	while (count && !*row_text(row, count - 1))
		count--;
	return count;
}

/* 1 with a line of samples of the wanted block, 0 at the end of the file, or -1. */
static int next_samples(struct labchart *chart, struct error *error)
{
	int status;

	while ((status = chart->lines->next(chart->lines, &chart->line, error)) > 0) {
		const char *first = row_text(&chart->line, 0);
		bool is_header = *first > '9' && text_in_list(HEADER_KEYS, first);

		chart->blocks += is_header && text_in_list("Interval=", first);
		if (chart->blocks != chart->wanted + 1)
			continue;
		if (is_header && !chart->given)
			take_header_line(chart, first);
		else if (!is_header && !chart->line.is_comment && count_values(&chart->line))
			break;
	}
	return status;
}

static int give_texts(struct labchart *chart, const char *first, char **texts,
		      struct table_row *row)
{
	static char uncalibrated[] = UNCALIBRATED;

	snprintf(chart->time, sizeof(chart->time), "%s", first);
	chart->cells[0] = (struct row_cell){ chart->time };
	for (size_t i = 0; i < chart->channels; i++)
		chart->cells[i + 1] = (struct row_cell){ texts[i] ? texts[i] : uncalibrated };
	*row = (struct table_row){ chart->cells, chart->channels + 1, chart->title_line };
	return 1;
}

static double first_number(const struct table_row *line)
{
	const char *text = row_text(line, 0);
	double number;

	return cell_number(text, strchr(text, ',') ? ',' : '.', &number) ? number : NAN;
}

/* A time in seconds is taken as written, so that lost rows show. Any other is counted. */
static double sample_time(struct labchart *chart)
{
	double counted_s = chart->first_s + (double)chart->samples * chart->interval_s;
	double written_s = chart->lead == 1 ? first_number(&chart->line) : NAN;

	if (isnan(written_s))
		return counted_s;
	if (chart->samples && fabs(written_s - counted_s) < 0.75 * chart->interval_s)
		return counted_s;
	chart->first_s = written_s;
	chart->samples = 0;
	return written_s;
}

static int give_samples(struct labchart *chart, struct table_row *row)
{
	const struct table_row *line = &chart->line;
	double time_s = sample_time(chart);
	size_t count = 0;

	chart->samples++;
	snprintf(chart->time, sizeof(chart->time), "%.13g", time_s);
	chart->cells[0] = (struct row_cell){ chart->time, true };
	for (size_t i = chart->lead; i < line->count; i++) {
		const char *text = row_text(line, i);

		if (is_comment(text))
			about_add_note(chart->trial, time_s, text + strcspn(text, " "));
		else if (count < chart->channels || (*text && count + 1 < TABLE_MAX_COLUMNS))
			chart->cells[++count] = line->cells[i];
	}
	*row = (struct table_row){ chart->cells, count + 1, line->line,
				   .is_unfinished = line->is_unfinished };
	return 1;
}

static int next_row(struct rows *rows, struct table_row *row, struct error *error)
{
	struct labchart *chart = (struct labchart *)rows;
	int status;

	if (++chart->given == 1)
		return give_texts(chart, "Time", chart->titles, row);
	if (chart->given == 2)
		return give_texts(chart, "s", chart->units, row);
	status = chart->given == 3 ? 1 : next_samples(chart, error);
	return status > 0 ? give_samples(chart, row) : status;
}

static int read_block(struct labchart *chart, const struct import_request *request,
		      struct error *error)
{
	int status = next_samples(chart, error);
	size_t values = status > 0 ? count_values(&chart->line) : 0;

	if (status < 0)
		return -1;
	if (!status)
		return inventory_count_blocks(request, chart->blocks, chart->trial, error) ?
			       -1 :
			       refuse(error, "%s: block %zu has no samples", request->path,
				      chart->wanted + 1);
	if (!(chart->interval_s > 0) || !chart->channels)
		return refuse(error, "%s:%zu: the block's header lacks its interval or its titles",
			      request->path, chart->line.line);
	if (values < chart->channels || values > chart->channels + 2)
		return refuse(error,
			      "%s:%zu: the row has %zu values, and ChannelTitle %zu channels",
			      request->path, chart->line.line, values, chart->channels);
	chart->lead = values - chart->channels;
	/* Empty cells at the row's end may be channels without a value, or a spreadsheet's padding. */
	if (!chart->lead && chart->line.count > values && !*row_text(&chart->line, values) &&
	    fabs(remainder(first_number(&chart->line) / chart->interval_s, 1)) < 1e-6)
		return refuse(
			error,
			"%s:%zu: the row ends in an empty cell, so its first value may be a time or a channel: write NaN there, or remove the cell",
			request->path, chart->line.line);
	status = table_read(&chart->rows, request, chart->trial, error);
	while (!inventory_is_enough(request) && next_samples(chart, &(struct error){ 0 }) > 0)
		continue;
	if (status && request->inventory)
		request->inventory->blocks = chart->blocks;
	return status ? -1 : inventory_count_blocks(request, chart->blocks, chart->trial, error);
}

static int load(struct rows *lines, const struct import_request *request, struct trial *trial,
		struct error *error)
{
	autofree struct labchart *chart = xcalloc(1, sizeof(*chart));
	int status;

	chart->rows = *lines;
	chart->rows.next = next_row;
	chart->rows.has_typed_labels = true;
	chart->lines = lines;
	chart->trial = trial;
	chart->wanted = inventory_wanted_block(request, trial);
	about_inherit(trial, "inspiration", "positive");
	status = read_block(chart, request, error);
	for (size_t i = 0; i < chart->channels; i++) {
		free(chart->titles[i]);
		free(chart->units[i]);
	}
	free(chart->titles);
	free(chart->units);
	return status;
}

const struct dialect labchart_dialect = {
	.format = "LabChart text",
	.recognise = recognise,
	.load = load,
};
