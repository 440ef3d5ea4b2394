// SPDX-License-Identifier: GPL-3.0-or-later
/* The exports as CSV and xlsx. */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "files/export/exporter.h"
#include "files/export/sheet.h"

#define ROWS_PER_REPORT 4096

/* Time, the signals, and then "event". */
static char **sample_headings(const struct export_data *data)
{
	char **headings = xcalloc(data->signal_count + 2, sizeof(*headings));

	headings[0] = "time_s";
	for (size_t i = 0; i < data->signal_count; i++)
		headings[1 + i] = data->signals[i].heading;
	headings[1 + data->signal_count] = "event";
	return headings;
}

static void write_sample(struct sheets *sheets, const struct export_data *data, size_t row)
{
	if (row % ROWS_PER_REPORT == 0)
		progress_report("Exporting", (double)row / (double)data->count);
	sheets_number(sheets, trial_time(data->trial, row));
	for (size_t i = 0; i < data->signal_count; i++)
		sheets_number(sheets, exported_value(&data->signals[i], row));
}

/* Items stand between bars, so a backslash goes before any bar or backslash of a text. */
static void append_escaped(char **cell, const char *text)
{
	for (size_t plain; *text; text += plain) {
		plain = 1 + strcspn(text + 1, "|\\");
		text_append(cell, "%s%.*s", strchr("|\\", *text) ? "\\" : "", (int)plain, text);
	}
}

static void describe_pair(char **cell, const struct setting *pair)
{
	text_append(cell, "%s%s: ", *cell ? " | " : "", pair->key);
	append_escaped(cell, pair->value);
}

static void describe_event(char **cell, const struct event *event)
{
	text_append(cell, "%s%s at %.4f s", *cell ? " | " : "", event->type, event->time_s);
	if (!isnan(event->value))
		text_append(cell, " = %.10g", event->value);
	if (*event->text)
		text_append(cell, ": ");
	append_escaped(cell, event->text);
}

/* CSV has one table, so the rest goes into the last cell of the nearest row. */
static int write_csv(const struct export_data *data, const char *path, struct error *error)
{
	autofree char **headings = sample_headings(data);
	FILE *stream = fopen(path, "we");
	struct sheets *sheets;
	size_t next = 0;

	if (!stream)
		return output_close(stream, error);
	sheets = sheets_open_csv(stream);
	sheets_start(sheets, "Samples", headings, data->signal_count + 2);
	for (size_t row = 0; row < data->count; row++) {
		bool last = row + 1 == data->count;
		double until = last ? INFINITY : trial_time(data->trial, row + 0.5);
		autofree char *text = NULL;

		for (size_t i = 0; !row && i < data->about.count; i++)
			describe_pair(&text, &data->about.given[i]);
		for (; next < data->event_count && data->events[next].time_s < until; next++)
			describe_event(&text, &data->events[next]);
		write_sample(sheets, data, row);
		sheets_text(sheets, text);
	}
	return sheets_close(sheets, error) | output_close(stream, error);
}

static int write_xlsx(const struct export_data *data, const char *path, struct error *error)
{
	static char *const event_headings[] = { "time_s", "type", "text", "value" };
	static char *const about_headings[] = { "key", "value" };
	autofree char **headings = sample_headings(data);
	struct sheets *sheets = sheets_open_xlsx(path);

	sheets_start(sheets, "Samples", headings, data->signal_count + 1);
	for (size_t row = 0; row < data->count; row++)
		write_sample(sheets, data, row);

	sheets_start(sheets, "Events", event_headings, ARRAY_SIZE(event_headings));
	for (size_t i = 0; i < data->event_count; i++) {
		sheets_number(sheets, data->events[i].time_s);
		sheets_text(sheets, data->events[i].type);
		sheets_text(sheets, data->events[i].text);
		sheets_number(sheets, data->events[i].value);
	}

	sheets_start(sheets, "About", about_headings, ARRAY_SIZE(about_headings));
	for (size_t i = 0; i < data->about.count; i++) {
		sheets_text(sheets, data->about.given[i].key);
		sheets_text(sheets, data->about.given[i].value);
	}
	return sheets_close(sheets, error);
}

const struct exporter csv_exporter = { .extension = "csv", .write = write_csv };
const struct exporter xlsx_exporter = { .extension = "xlsx", .write = write_xlsx };
