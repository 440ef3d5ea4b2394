// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/attempts/average.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/statistics.h"

/* The mean of one field of a value over the trials that have it; optionally its standard error. */
static double mean_field(struct result *const *parts, size_t count, const char *key, size_t offset,
			 double *standard_error)
{
	autofree double *numbers = xcalloc(count, sizeof(*numbers));
	size_t used = 0;

	for (size_t i = 0; i < count; i++) {
		const struct value *value = parts[i] ? result_value(parts[i], key) : NULL;

		if (value && !isnan(value->value))
			numbers[used++] = *(const double *)((const char *)value + offset);
	}
	if (standard_error)
		*standard_error = stats_sd(numbers, used) / sqrt((double)used);
	return stats_mean(numbers, used);
}

static void average_value(struct result *result, const struct value *first,
			  struct result *const *parts, size_t count)
{
	struct value *mean = result_add_value(result, first->key, first->label, first->unit, NAN);

	mean->value = mean_field(parts, count, first->key, offsetof(struct value, value),
				 &mean->uncertainty);
	mean->z = mean_field(parts, count, first->key, offsetof(struct value, z), NULL);
	mean->predicted = first->predicted;
	mean->lln = first->lln;
	mean->uln = first->uln;
	mean->loinc = first->loinc;
	mean->headline = first->headline;
}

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

/* What every trial says alike is said once, of the whole test. */
static void share_findings(struct result *result, struct result *const *parts, size_t count,
			   const struct result *part)
{
	for (const struct finding *own = part->findings; own < part->findings + part->finding_count;
	     own++) {
		bool is_shared = !result_finding(result, own->key);

		for (size_t i = 0; i < count; i++)
			is_shared &= !parts[i] ||
				     text_equal(result_finding(parts[i], own->key), own->text);
		if (is_shared)
			result_add_finding(result, own->key, own->label, "%s", own->text);
	}
}

static void add_trial_row(struct result *result, struct table *table, const struct result *part,
			  size_t trial, const char *name)
{
	table_add_row(table);
	table_set(table, "trial", (double)trial);
	table_set_text(table, "file", name);
	for (size_t i = 0; i < part->value_count; i++) {
		const struct value *value = part->values[i];

		if (!value->headline)
			continue;
		if (!table_cell(table, 0, value->key))
			table_add_column(table, (struct column_spec){ value->key, value->label,
								      value->unit });
		table_cell(table, table->row_count - 1, value->key)->number = value->value;
	}
	for (size_t i = 0; i < part->finding_count; i++) {
		const struct finding *finding = &part->findings[i];

		if (text_equal(result_finding(result, finding->key), finding->text))
			continue;
		if (!table_cell(table, 0, finding->key))
			table_add_column(table,
					 (struct column_spec){ finding->key, finding->label });
		table_set_text(table, finding->key, finding->text);
	}
}

static void move_plots(struct result *result, struct result *part, size_t trial)
{
	for (size_t i = 0; i < part->plot_count; i++) {
		text_append(&part->plots[i]->key, "_%zu", trial);
		text_append(&part->plots[i]->title, ", trial %zu", trial);
		*array_append(result->plots, result->plot_count) = part->plots[i];
	}
	part->plot_count = 0;
}

static void combine(struct result *result, struct result *const *parts, const struct trial *trials,
		    size_t count)
{
	static const struct column_spec columns[] = {
		{ "trial", "Trial", "" },
		{ "file", "File" },
		{ 0 },
	};
	struct table *summary = result_add_table(result, "trials", "Trials", columns);

	for (size_t i = 0; i < count; i++) {
		struct result *part = parts[i];

		if (!part)
			continue;
		share_findings(result, parts, count, part);
		add_trial_row(result, summary, part, i + 1, trials[i].name);
		for (size_t j = 0; j < part->value_count; j++)
			if (!result_value(result, part->values[j]->key))
				average_value(result, part->values[j], parts, count);
		for (size_t j = 0; j < part->table_count; j++)
			join_table(result, part->tables[j], i + 1);
		for (size_t j = 0; j < part->warning_count; j++)
			result_warn(result, part->warnings[j].flag, "%s: %s", trials[i].name,
				    part->warnings[j].text);
		move_plots(result, part, i + 1);
	}
	result_add_finding(result, "combined", "Trials", "mean of %zu", summary->row_count);
}

int average_trials(const struct method *method, const struct trial *trials, size_t count,
		   struct result *result, struct error *error)
{
	autofree struct result **parts = xcalloc(count, sizeof(*parts));
	size_t analysed = 0;

	for (size_t i = 0; i < count; i++) {
		parts[i] = result_new(method->name, method->title);
		if (!method->analyse(&trials[i], parts[i], error)) {
			analysed++;
			continue;
		}
		error_prefix(error, "%s", trials[i].name);
		result_warn(result, "trial_left_out", "left out: %s", error->text);
		result_free(parts[i]);
		parts[i] = NULL;
	}
	if (analysed && method->select_trials)
		method->select_trials(parts, trials, count, result);
	if (analysed)
		combine(result, parts, trials, count);
	for (size_t i = 0; i < count; i++)
		result_free(parts[i]);
	return analysed ? 0 : -1;
}
