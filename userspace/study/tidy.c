// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/tidy.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/parallel.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "files/export/sheet-check.h"
#include "files/export/sheet-table.h"
#include "study/store/db.h"
#include "study/visit.h"

/* So many visits are analysed at once, and then let go. */
#define BATCH 16

static const struct column_spec columns[] = {
	{ "id", "ID" },
	{ "date", "Date" },
	{ "sex", "Sex" },
	{ "age", "Age", "" },
	{ "height_cm", "Height", "" },
	{ "method", "Method" },
	{ "key", "Key" },
	{ "value", "Value", "" },
	{ "unit", "Unit" },
	{ "uncertainty", "Uncertainty", "" },
	{ "predicted", "Predicted", "" },
	{ "lln", "LLN", "" },
	{ "uln", "ULN", "" },
	{ "z", "z", "" },
	{ "grade", "Grade" },
	{ "flags", "Flags" },
	{ "visit", "Visit", "" },
	{ "weight_kg", "Weight", "" },
	{ "main", "Main" },
	{ 0 },
};

/* What every row of a visit starts with. */
struct heading {
	const json_t *visit;
	const char *id;
	size_t number;
};

static void set_person(struct table *table, const json_t *subject, const char *key)
{
	double number;

	if (json_member(subject, key) && text_to_number(json_member(subject, key), &number))
		table_set(table, key, number);
}

static void add_row(struct table *table, const struct heading *heading, const char *test)
{
	const json_t *subject = json_object_get(heading->visit, "subject");

	table_add_row(table);
	table_set_text(table, "id", heading->id);
	table_set_text(table, "date", json_member(heading->visit, "date"));
	table_set_text(table, "sex", json_member(subject, "sex"));
	set_person(table, subject, "age");
	set_person(table, subject, "height_cm");
	set_person(table, subject, "weight_kg");
	table_set(table, "visit", (double)heading->number);
	table_set_text(table, "method", test);
}

/* A value's own grade, else its test's; "fev1_post" has "fev1_grade_post". */
static const char *grade_of(const json_t *findings, const char *key)
{
	const size_t length = strlen(key);
	const char *suffix = length > 5 && text_equal(key + length - 5, "_post") ? "_post" : "";
	autofree char *own = xasprintf("%.*s_grade%s", (int)(length - strlen(suffix)), key, suffix);
	autofree char *shared = xasprintf("grade%s", suffix);
	const json_t *grade = json_object_get(findings, own);

	return json_member(grade ? grade : json_object_get(findings, shared), "text");
}

static void add_flags(char **text, const json_t *flags)
{
	json_t *flag;
	size_t i;

	json_array_foreach(flags, i, flag)
		if (!text_in_list(*text, json_string_value(flag)))
			text_append(text, "%s%s", *text ? "|" : "", json_string_value(flag));
}

static void add_values(struct table *table, const struct heading *heading, const char *test,
		       const json_t *result)
{
	static const char *const numbers[] = { "value", "uncertainty", "predicted",
					       "lln",	"uln",	       "z" };
	const char *key;
	autofree char *flags = NULL;
	json_t *value;

	add_flags(&flags, json_object_get(result, "flags"));
	add_flags(&flags, json_object_get(heading->visit, "flags"));
	json_object_foreach(json_object_get(result, "values"), key, value) {
		add_row(table, heading, test);
		table_set_text(table, "key", key);
		table_set_text(table, "unit", json_member(value, "unit"));
		for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
			if (json_is_number(json_object_get(value, numbers[i])))
				table_set(table, numbers[i],
					  json_number_value(json_object_get(value, numbers[i])));
		table_set_text(table, "grade", grade_of(json_object_get(result, "findings"), key));
		table_set_text(table, "flags", flags);
		table_set_text(table, "main", json_object_get(value, "headline") ? "yes" : "no");
	}
}

/* A test that was refused has a row too, so that it cannot be overlooked. */
static void add_visit(struct table *table, const struct heading *heading)
{
	const char *test;
	json_t *each;

	json_object_foreach(json_object_get(heading->visit, "tests"), test, each)
		add_values(table, heading, test, each);
	add_values(table, heading, "visit", heading->visit);
	json_object_foreach(json_object_get(heading->visit, "refused"), test, each) {
		add_row(table, heading, test);
		table_set_text(table, "flags", "test_refused");
	}
}

struct batch {
	const char *folder;
	bool anonymous;
	json_t *visits[BATCH]; /* The facts, and then the results. */
};

static void analyse_one(size_t index, void *context)
{
	struct batch *batch = context;

	if (batch->visits[index])
		batch->visits[index] =
			visit_json(batch->folder, batch->visits[index], batch->anonymous);
}

/* Anonymous subjects are numbered by their files' checksums, as the order of IDs would give them away. */
static json_t *pseudonyms(struct study *study, struct error *error)
{
	json_t *names = json_object(), *rows, *row;
	size_t i;

	db_begin(study, false);
	rows = db_rows(study,
		       "SELECT id FROM files WHERE id NOT NULL GROUP BY id ORDER BY min(sha256)");
	json_array_foreach(rows, i, row)
		json_object_set_new(names, json_member(row, "id"),
				    json_sprintf("subject %zu", i + 1));
	json_decref(rows);
	return db_end_with(study, names, error);
}

static int by_subject(const void *a, const void *b)
{
	const struct cell *first = *(struct cell *const *)a, *second = *(struct cell *const *)b;

	return strverscmp(first->text, second->text);
}

struct table *study_table(struct study *study, const char *subject, const char *from,
			  const char *to, bool anonymous, struct error *error)
{
	json_t *names = anonymous ? pseudonyms(study, error) : json_object();
	json_t *visits = names ? study_visits(study, subject, from, to, error) : NULL;
	struct table *table = table_new("study", "Study", columns);
	const size_t count = json_array_size(visits);
	struct heading heading = { 0 };
	bool is_whole = visits;
	const char *last_id = NULL;

	for (size_t first = 0; first < count && is_whole; first += BATCH) {
		const size_t size = count - first < BATCH ? count - first : BATCH;
		struct batch batch = { study->folder, anonymous };

		progress_report("Analysing", (double)first / (double)count);
		for (size_t i = 0; i < size && is_whole; i++) {
			const json_t *visit = json_array_get(visits, first + i);

			batch.visits[i] = study_visit_facts(study, json_member(visit, "id"),
							    json_member(visit, "date"), error);
			is_whole = batch.visits[i];
		}
		parallel_for(size, analyse_one, &batch);
		for (size_t i = 0; i < size && batch.visits[i]; i++) {
			const char *id = json_member(json_array_get(visits, first + i), "id");

			heading = (struct heading){ batch.visits[i],
						    anonymous ? json_member(names, id) : id,
						    text_equal(id, last_id) ? heading.number + 1 :
									      1 };
			last_id = id;
			add_visit(table, &heading);
			json_decref(batch.visits[i]);
		}
	}
	/* glibc's qsort keeps the order of equal rows while it has the memory. */
	if (anonymous && is_whole && table->row_count)
		qsort(table->rows, table->row_count, sizeof(*table->rows), by_subject);
	json_decref(names);
	json_decref(visits);
	if (is_whole)
		return table;
	table_free(table);
	return NULL;
}

static const char *text_at(const struct table *table, size_t row, const char *column)
{
	const char *text = table_cell(table, row, column)->text;

	return text ? text : "";
}

static char *name_of_row(const struct table *table, size_t row)
{
	return xasprintf("%s\n%s\n%s\n%s", text_at(table, row, "id"), text_at(table, row, "date"),
			 text_at(table, row, "method"), text_at(table, row, "key"));
}

struct table *tidy_changes(const struct table *before, const struct table *after)
{
	static const struct column_spec shown[] = {
		{ "id", "ID" },		  { "date", "Date" },	       { "method", "Test" },
		{ "key", "Value" },	  { "unit", "Unit" },	       { "before", "Before", "" },
		{ "after", "After", "" }, { "change", "Change", "%" }, { 0 },
	};
	struct table *changes = table_new("moved", "What moved", shown);
	json_t *now = json_object();

	for (size_t row = 0; row < after->row_count; row++) {
		autofree char *name = name_of_row(after, row);

		json_object_set_new(now, name, json_real(table_number(after, row, "value")));
	}
	for (size_t row = 0; row < before->row_count; row++) {
		autofree char *name = name_of_row(before, row);
		const double was = table_number(before, row, "value");
		const double is = json_object_get(now, name) ?
					  json_real_value(json_object_get(now, name)) :
					  NAN;

		if (!text_equal(text_at(before, row, "main"), "yes") || is == was)
			continue;
		table_add_row(changes);
		for (const struct column_spec *column = shown; !column->unit; column++)
			table_set_text(changes, column->key, text_at(before, row, column->key));
		table_set(changes, "before", was);
		table_set(changes, "after", is);
		table_set(changes, "change", is / was - 1);
	}
	json_decref(now);
	return changes;
}

static bool is_tidy(const char *path)
{
	return sheet_starts_with(path, columns);
}

int tidy_check_output(const char *path, struct error *error)
{
	return sheet_check_output(path, is_tidy, error);
}

int tidy_save(const struct table *table, const char *path, struct error *error)
{
	return sheet_save_table(table, path, is_tidy, error);
}
