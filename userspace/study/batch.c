// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/batch.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/parallel.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "files/export/sheet-check.h"
#include "files/export/sheet-table.h"

struct job {
	const struct analysis *analysis;
	struct batch *batch;
};

static void analyse_one(size_t index, void *context)
{
	const struct job *job = context;
	struct batch_row *row = &job->batch->rows[index];
	struct analysis one = *job->analysis;
	struct error error;

	one.paths += index;
	one.path_count = 1;
	one.files_before = index;
	row->path = one.anonymous ? xasprintf("file %zu", index + 1) : xstrdup(one.paths[0]);
	progress_report("Analysing", (double)index / (double)job->batch->count);
	row->result = analysis_run(&one, &error);
	if (!row->result) {
		row->refusal = xstrdup(error.text);
		return;
	}
	while (row->result->table_count)
		table_free(row->result->tables[--row->result->table_count]);
	while (row->result->plot_count)
		plot_free(row->result->plots[--row->result->plot_count]);
}

int batch_run(const struct analysis *analysis, struct batch *batch, struct error *error)
{
	struct settings settings;
	int status = analysis_check(analysis, &settings, error);

	settings_clear(&settings);
	*batch = (struct batch){ 0 };
	if (status)
		return -1;
	batch->anonymous = analysis->anonymous;
	batch->count = analysis->path_count;
	batch->rows = xcalloc(batch->count, sizeof(*batch->rows));
	parallel_for(batch->count, analyse_one, &(struct job){ analysis, batch });
	return 0;
}

void batch_clear(struct batch *batch)
{
	for (size_t i = 0; i < batch->count; i++) {
		result_free(batch->rows[i].result);
		free(batch->rows[i].refusal);
		free(batch->rows[i].path);
	}
	free(batch->rows);
	*batch = (struct batch){ 0 };
}

static const char *shown_refusal(const struct batch *batch, const struct batch_row *row)
{
	return row->refusal && batch->anonymous ? "refused; the cause is withheld" : row->refusal;
}

/* Sets a cell of the last row, in a column that is made at its first use. */
static struct cell *cell_under(struct table *table, const char *heading)
{
	if (!table_cell(table, 0, heading))
		table_add_column(table, (struct column_spec){ heading, heading });
	return table_cell(table, table->row_count - 1, heading);
}

static void put_text(struct table *table, const char *heading, const char *text)
{
	if (text && cell_under(table, heading))
		table_set_text(table, heading, text);
}

static void put_number(struct table *table, const char *key, const char *suffix, const char *unit,
		       double number)
{
	autofree char *name = xasprintf("%s%s", key, suffix);
	autofree char *heading = sheet_heading(name, unit);

	if (isfinite(number))
		cell_under(table, heading)->number = number;
}

static void put_result(struct table *table, const struct result *result)
{
	autofree char *warnings = NULL;

	put_text(table, "name", settings_text(&result->settings, "name"));
	put_text(table, "id", settings_text(&result->settings, "id"));
	for (size_t i = 0; i < result->warning_count; i++)
		text_append(&warnings, "%s%s", i ? " | " : "", result->warnings[i].text);
	for (size_t i = 0; i < result->value_count; i++) {
		const struct value *value = result->values[i];

		put_number(table, value->key, "", value->unit, value->value);
		put_number(table, value->key, "_uncertainty", value->unit, value->uncertainty);
		put_number(table, value->key, "_predicted", value->unit, value->predicted);
		put_number(table, value->key, "_lln", value->unit, value->lln);
		put_number(table, value->key, "_z", "", value->z);
	}
	for (size_t i = 0; i < result->finding_count; i++)
		put_text(table, result->findings[i].key, result->findings[i].text);
	put_text(table, "warnings", warnings);
	put_text(table, "sha256", result->inputs[0].checksum);
}

static const struct column_spec first_columns[] = {
	{ "file", "" }, { "error", "" }, { "name", "" }, { "id", "" }, { 0 },
};

static struct table *table_of(const struct batch *batch)
{
	struct table *table = table_new("batch", "Results", first_columns);

	for (size_t i = 0; i < batch->count; i++) {
		table_add_row(table);
		put_text(table, "file", batch->rows[i].path);
		put_text(table, "error", shown_refusal(batch, &batch->rows[i]));
		if (batch->rows[i].result)
			put_result(table, batch->rows[i].result);
	}
	return table;
}

int batch_print(const struct batch *batch, FILE *stream, struct error *error)
{
	struct table *table = table_of(batch);
	const int status = sheet_write_table(table, sheets_open_csv(stream), error);

	table_free(table);
	return status;
}

static bool is_batch(const char *path)
{
	return sheet_starts_with(path, first_columns);
}

int batch_check_output(const char *path, struct error *error)
{
	return sheet_check_output(path, is_batch, error);
}

int batch_save(const struct batch *batch, const char *path, struct error *error)
{
	struct table *table = table_of(batch);
	const int status = sheet_save_table(table, path, is_batch, error);

	table_free(table);
	return status;
}

json_t *batch_to_json(const struct batch *batch)
{
	json_t *array = json_array();

	for (size_t i = 0; i < batch->count; i++) {
		const struct batch_row *row = &batch->rows[i];
		json_t *json = row->result ? result_to_json(row->result) :
					     json_pack("{s:o}", "error",
						       json_text(shown_refusal(batch, row)));

		json_object_set_new(json, "file", json_text(row->path));
		json_array_append_new(array, json);
	}
	return array;
}
