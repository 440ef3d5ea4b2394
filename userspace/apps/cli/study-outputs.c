// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/study-outputs.h"

#include "core/base/memory.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "core/result/terminal.h"
#include "files/export/fhir.h"
#include "files/report/report.h"
#include "study/outputs.h"
#include "study/own-files.h"
#include "study/tidy.h"
#include "study/visit-facts.h"
#include "study/visit-layout.h"

static const char *text_in(const json_t *object, const char *key)
{
	const char *text = json_string_value(json_object_get(object, key));

	return text ? text : "-";
}

static bool printed_as_json(json_t *json, const struct arguments *arguments)
{
	if (arguments_option(arguments, "json"))
		json_print(json, stdout);
	return arguments_option(arguments, "json");
}

int study_print_list(struct study *study, const struct arguments *arguments, struct error *error)
{
	autofree char *words = NULL;
	json_t *list, *row;
	size_t i;

	for (i = 1; i < arguments->word_count; i++)
		text_append(&words, "%s ", arguments->words[i]);
	list = study_list(study, words, error);
	if (!list || printed_as_json(list, arguments))
		return list ? 0 : -1;
	printf("%-12s %-7s %-10s %6s  %s\n", "Subject", "Sex", "Born", "Visits", "Name");
	json_array_foreach(json_object_get(list, "subjects"), i, row)
		text_print(stdout, "%-12s %-7s %-10s %6lld  %s\n", text_in(row, "id"),
			   text_in(row, "sex"), text_in(row, "birth_date"),
			   json_integer_value(json_object_get(row, "visits")),
			   text_in(row, "name"));
	printf("\n%-12s %-10s %-15s %-9s %s\n", "Subject", "Date", "Method", "State", "File");
	json_array_foreach(json_object_get(list, "files"), i, row) {
		text_print(stdout, "%-12s %-10s %-15s %-9s %s\n", text_in(row, "id"),
			   text_in(row, "date"), text_in(row, "method"), text_in(row, "state"),
			   text_in(row, "name"));
		if (text_equal(text_in(row, "state"), "question"))
			text_print(stdout, "  not used, as %s\n", text_in(row, "question"));
	}
	json_decref(list);
	return 0;
}

int study_print_log(struct study *study, const struct arguments *arguments, struct error *error)
{
	json_t *log = study_log(study, arguments_option(arguments, "subject"),
				arguments_option(arguments, "date"), error);
	json_t *decision;
	size_t i;

	if (!log || printed_as_json(log, arguments))
		return log ? 0 : -1;
	json_array_foreach(log, i, decision) {
		autofree char *text = decision_text(decision, false);

		text_print(stdout, "%5lld  %-11s  %s\n",
			   json_integer_value(json_object_get(decision, "number")),
			   text_in(decision, "action"), text);
	}
	json_decref(log);
	return 0;
}

static void print_visit(const struct visit_report *report, const struct result *const *results,
			size_t count)
{
	const struct settings *person = &report->visit.overall->settings;
	const json_t *signature = json_object_get(report->json, "signed");

	for (size_t i = 0; i < person->count; i++)
		text_print(stdout, "%s%s %s", i ? ", " : "", person->given[i].key,
			   person->given[i].value);
	putchar('\n');
	if (json_is_object(signature))
		text_print(stdout, "Signed by %s, %s\n", text_in(signature, "by"),
			   text_in(signature, "at"));
	for (size_t i = 0; i < count; i++) {
		putchar('\n');
		result_print(results[i], stdout);
	}
}

int study_print_report(struct study *study, const struct arguments *arguments, struct error *error)
{
	const struct visit_request request = {
		arguments_option(arguments, "subject"),
		arguments_option(arguments, "date"),
		arguments_option(arguments, "anonymous"),
		arguments_option(arguments, "alone"),
	};
	const char *fhir = arguments_option(arguments, "fhir");
	const char *path = arguments_option(arguments, "report");
	const char *paper = arguments_option(arguments, "paper");
	autofree const struct result **results = NULL;
	struct visit_report report;
	size_t count;
	int status = 0;

	if (!request.subject)
		return wrong_call(error, "name the subject, with --subject ID");
	if (path && report_check(path, paper, error))
		return -1;
	if (arguments_option(arguments, "json") && !fhir && !path) {
		json_t *json = study_visit_json(study, &request, error);

		return json && printed_as_json(json, arguments) ? 0 : -1;
	}
	if (visit_report_make(&report, study, &request, error))
		return -1;
	progress_finish();
	results = visit_results(&report.visit, &count);
	if (arguments_option(arguments, "json"))
		json_print(json_incref(report.json), stdout);
	else
		print_visit(&report, results, count);
	if (fhir)
		status = fhir_write(results, count, fhir, error);
	if (path && !status)
		status = visit_report_write(&report, path, paper, error);
	visit_report_clear(&report);
	return status;
}

int study_write_table(struct study *study, const struct arguments *arguments, struct error *error)
{
	const char *path = arguments_option(arguments, "output");
	struct table *table;
	int status;

	if (!path)
		return wrong_call(error, "name the table to write, with -o FILE.csv or FILE.xlsx");
	if (tidy_check_output(path, error))
		return -1;
	table = study_table(study, arguments_option(arguments, "subject"),
			    arguments_option(arguments, "from"), arguments_option(arguments, "to"),
			    arguments_option(arguments, "anonymous"), error);
	if (!table)
		return -1;
	status = tidy_save(table, path, error);
	table_free(table);
	return status;
}

int study_write_export(struct study *study, const struct arguments *arguments, struct error *error)
{
	if (arguments->word_count != 2 || !arguments_option(arguments, "output"))
		return wrong_call(
			error, "export needs one file of the study, and -o with the name to write");
	return study_export(
		study,
		&(struct export_request){ .input = arguments->words[1],
					  .output = arguments_option(arguments, "output"),
					  .anonymous = arguments_option(arguments, "anonymous"),
					  .warnings = stderr },
		error);
}

void study_print_table(struct table *table, bool as_json)
{
	struct result *result = result_new("study", table->title);

	*array_append(result->tables, result->table_count) = table;
	progress_finish();
	if (as_json)
		json_print(result_to_json(result), stdout);
	else
		table_print(table, table->row_count, stdout);
	result_free(result);
}
