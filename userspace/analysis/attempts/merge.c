// SPDX-License-Identifier: GPL-3.0-or-later
/* What each file's analysis found beside its attempts, as parts of one result. */
#include <math.h>

#include "analysis/attempts/test.h"
#include "core/base/memory.h"
#include "core/base/text.h"

static void join_table(struct result *result, const struct table *part, size_t trial)
{
	static const struct column_spec first[] = { { "trial", "Trial", "" }, { 0 } };
	struct table *table = result_table(result, part->key);

	if (!table)
		table = result_add_table(result, part->key, part->title, first);
	for (size_t row = 0; row < part->row_count; row++) {
		table_add_row(table);
		table_set(table, "trial", (double)trial);
		for (size_t i = 0; i < part->column_count; i++) {
			const struct column *column = &part->columns[i];
			struct column_spec spec = { column->key, column->label, column->unit };

			if (!table_cell(table, 0, column->key))
				table_add_column(table, spec);
			table_cell(table, table->row_count - 1, column->key)->number =
				part->rows[row][i].number;
			table_set_text(table, column->key, part->rows[row][i].text);
		}
	}
}

/* Whether an attempt of the file is counted, or with "rejected" whether all were rejected. */
static bool file_is(const struct result *result, size_t file, bool rejected)
{
	for (size_t i = 0; i < result->attempt_count; i++) {
		const struct attempt *attempt = result->attempts[i];

		if (attempt->file == file &&
		    (rejected ? attempt->decision != DECISION_REJECT : attempt->is_counted))
			return !rejected;
	}
	return rejected;
}

static bool is_whole_trial(const struct result *result)
{
	return text_equal(result->attempts[0]->kind, "trial");
}

/* What every counted file says alike is said once, of the whole test. */
static void share_findings(const struct test *test, const struct result *part,
			   struct result *result)
{
	for (const struct finding *own = part->findings; own < part->findings + part->finding_count;
	     own++) {
		bool is_shared = !result_finding(result, own->key);

		for (size_t i = 0; i < test->count; i++)
			is_shared &= !test->files[i].part || !file_is(result, i + 1, false) ||
				     text_equal(result_finding(test->files[i].part, own->key),
						own->text);
		if (is_shared)
			result_add_finding(result, own->key, own->label, "%s", own->text);
	}
}

/* Values of a file and not of its attempts, such as a lag: the mean over the files. */
static void add_file_values(const struct test *test, struct result *result)
{
	autofree struct attempt *files = xcalloc(test->count, sizeof(*files));
	autofree struct attempt **list = xcalloc(test->count, sizeof(*list));
	struct attempts all = { list };

	for (size_t i = 0; i < test->count; i++) {
		files[i].own = test->files[i].part;
		if (files[i].own && !file_is(result, i + 1, true))
			list[all.count++] = &files[i];
	}
	attempts_add_means(&all, result);
}

static void set_number(struct table *table, const struct value *value)
{
	if (!table_cell(table, 0, value->key))
		table_add_column(table,
				 (struct column_spec){ value->key, value->label, value->unit });
	table_cell(table, table->row_count - 1, value->key)->number = value->value;
}

static void add_trial_row(struct table *table, const char *keys, const struct test_file *file,
			  const struct attempt *attempt, const struct result *result)
{
	table_add_row(table);
	table_set(table, "trial", (double)attempt->file);
	table_set_text(table, "file", file->trial->name);
	table_set_text(table, "verdict", attempt_verdict_name(attempt_verdict(attempt, NULL)));
	for (size_t i = 0; i < attempt->own->value_count; i++)
		if (attempt->own->values[i]->headline ||
		    text_in_list(keys, attempt->own->values[i]->key))
			set_number(table, attempt->own->values[i]);
	for (size_t i = 0; i < file->part->finding_count; i++) {
		const struct finding *finding = &file->part->findings[i];

		if (text_equal(result_finding(result, finding->key), finding->text))
			continue;
		if (!table_cell(table, 0, finding->key))
			table_add_column(table,
					 (struct column_spec){ finding->key, finding->label });
		table_set_text(table, finding->key, finding->text);
	}
}

static void add_trials(const struct test *test, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "trial", "Trial", "" },
		{ "file", "File" },
		{ "verdict", "Verdict" },
		{ 0 },
	};
	struct table *table = result_table(result, "trials");
	size_t counted = 0;

	if (table)
		return;
	table = result_add_table(result, "trials", "Trials", columns);
	for (size_t i = 0; i < result->attempt_count; i++) {
		add_trial_row(table, test->rules->trial_keys,
			      &test->files[result->attempts[i]->file - 1], result->attempts[i],
			      result);
		counted += result->attempts[i]->is_counted && !result->attempts[i]->is_after_drug;
	}
	if (counted && !result_finding(result, "combined"))
		result_add_finding(result, "combined", "Trials", "mean of %zu", counted);
}

static void move_tables(struct result *result, struct result *part, size_t file)
{
	for (size_t i = 0; i < part->table_count; i++) {
		if (file)
			join_table(result, part->tables[i], file);
		else
			*array_append(result->tables, result->table_count) = part->tables[i];
	}
	if (!file)
		part->table_count = 0;
}

static bool overlay(const struct result *result, struct plot *plot)
{
	for (size_t i = 0; i < result->plot_count; i++) {
		struct plot *first = result->plots[i];

		if (!text_equal(first->key, plot->key))
			continue;
		for (size_t j = 0; j < plot->curve_count; j++) {
			*plot->curves[j].label = '\0'; /* The first file's are in the legend. */
			*array_append(first->curves, first->curve_count) = plot->curves[j];
		}
		plot->curve_count = 0;
		plot_free(plot);
		return true;
	}
	return false;
}

/* A number of 0 leaves the keys as they are, and a NULL separator the titles. */
static void move_plots(struct result *result, struct result *from, size_t number,
		       const char *separator)
{
	for (size_t i = 0; i < from->plot_count; i++) {
		if (number)
			text_append(&from->plots[i]->key, "_%zu", number);
		if (number && separator)
			text_append(&from->plots[i]->title, "%s %zu", separator, number);
		if (!overlay(result, from->plots[i]))
			*array_append(result->plots, result->plot_count) = from->plots[i];
	}
	from->plot_count = 0;
}

void test_merge(const struct test *test, struct result *result)
{
	const bool is_single = test->count == 1;
	const enum file_plots plots = test->rules->plots;

	if (!is_whole_trial(result))
		add_file_values(test, result);
	for (size_t i = 0; i < test->count; i++)
		if (test->files[i].part && (is_single || file_is(result, i + 1, false)))
			share_findings(test, test->files[i].part, result);
	if (!is_single && is_whole_trial(result))
		add_trials(test, result);
	for (size_t i = 0; i < test->count; i++) {
		struct result *part = test->files[i].part;

		if (!part || file_is(result, i + 1, true) ||
		    (!is_single && is_whole_trial(result) && !file_is(result, i + 1, false)))
			continue;
		for (size_t j = 0; j < part->warning_count; j++)
			result_warn(result, part->warnings[j].flag, "%s%s%s",
				    is_single ? "" : test->files[i].trial->name,
				    is_single ? "" : ": ", part->warnings[j].text);
		move_tables(result, part, is_single ? 0 : i + 1);
		move_plots(result, part,
			   plots == PLOTS_NUMBERED || (plots == PLOTS_APART && !is_single) ? i + 1 :
											     0,
			   is_single ? NULL : ", trial");
	}
	for (size_t i = 0; i < result->attempt_count; i++)
		move_plots(result, result->attempts[i]->own, i + 1, "");
}
