// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/command.h"
#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/progress.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "core/result/terminal.h"
#include "files/export/fhir.h"
#include "files/report/report.h"
#include "study/batch.h"
#include "study/inspect.h"

static bool method_at(size_t index, struct topic *topic)
{
	const struct method *method = method_table[index];

	if (!method)
		return false;
	*topic = (struct topic){ method->name, method->summary, method->example, method->signals };
	method_declare_settings(method, &topic->settings);
	return true;
}

/* All that can be known to be wrong before any long work. */
static int check_call(const struct analysis *analysis, const struct arguments *arguments,
		      struct error *error)
{
	const char *report = arguments_option(arguments, "report");
	const char *fhir = arguments_option(arguments, "fhir");
	const char *rows = arguments_option(arguments, "output");
	const char *outputs[] = { report, fhir, rows };

	if (!analysis->path_count)
		return wrong_call(error, "no file to analyse");
	if (arguments_option(arguments, "batch") && (report || fhir))
		return wrong_call(error,
				  "--report and --fhir are for one test; --batch takes -o FILE");
	if (rows && !arguments_option(arguments, "batch"))
		return wrong_call(error, "-o is for --batch; one test takes --report FILE");
	for (size_t i = 0; i < analysis->path_count; i++)
		for (size_t j = 0; j < ARRAY_SIZE(outputs); j++)
			if (outputs[j] && path_same_file(outputs[j], analysis->paths[i]))
				return wrong_call(error, "%s is an input, and would be replaced",
						  outputs[j]);
	if ((rows && batch_check_output(rows, error)) || (fhir && output_check(fhir, NULL, error)))
		return -1;
	return report ? report_check(report, arguments_option(arguments, "paper"), error) : 0;
}

static int run_one_test(const struct analysis *analysis, const struct arguments *arguments,
			struct error *error)
{
	const char *report = arguments_option(arguments, "report");
	const char *fhir = arguments_option(arguments, "fhir");
	struct result *result = analysis_run(analysis, error);
	int status = 0;

	progress_finish();
	if (!result)
		return -1;
	if (arguments_option(arguments, "json"))
		json_print(result_to_json(result), stdout);
	else
		result_print(result, stdout);
	if (report)
		status = report_write(result, report, arguments_option(arguments, "paper"), error);
	if (fhir && !status)
		status = fhir_write((const struct result *[]){ result }, 1, fhir, error);
	result_free(result);
	return status;
}

static int run_batch(const struct analysis *analysis, const struct arguments *arguments,
		     struct error *error)
{
	const char *path = arguments_option(arguments, "output");
	struct batch batch;
	size_t refused = 0;
	int status = 0;

	if (batch_run(analysis, &batch, error))
		return -1;
	progress_finish();
	if (arguments_option(arguments, "json"))
		json_print(batch_to_json(&batch), stdout);
	else if (!path)
		status = batch_print(&batch, stdout, error);
	if (path)
		status = batch_save(&batch, path, error);
	for (size_t i = 0; i < batch.count; i++) {
		if (batch.rows[i].refusal) {
			text_print(stderr, "breathcart: %s\n", batch.rows[i].refusal);
			refused++;
		}
	}
	if (!status && refused == batch.count)
		status = refuse(error, "no file could be analysed");
	batch_clear(&batch);
	return status;
}

static int run(const struct arguments *arguments, struct error *error)
{
	const struct method *method = method_find(arguments->words[0], error);
	struct analysis analysis = {
		.method = method,
		.paths = arguments->words + (method != NULL),
		.path_count = arguments->word_count - (method != NULL),
		.pairs = &arguments->pairs,
		.columns = &arguments->columns,
		.anonymous = arguments_option(arguments, "anonymous"),
	};

	if (check_call(&analysis, arguments, error))
		return -1;
	if (!method)
		analysis.method = inspect_method(&analysis, error);
	if (!analysis.method)
		return -1;
	if (arguments_option(arguments, "batch"))
		return run_batch(&analysis, arguments, error);
	return run_one_test(&analysis, arguments, error);
}

static const struct option_spec options[] = {
	SET_OPTION,
	COLUMN_OPTION,
	JSON_OPTION,
	ANONYMOUS_OPTION,
	{ "report", 0, "FILE", "Also write a report: .pdf, .svg or .png" },
	{ "paper", 0, "SIZE", "The report's paper: a4 (default) or letter" },
	{ "fhir", 0, "FILE", "Also write the result as a FHIR bundle" },
	{ "batch", 0, NULL, "Treat the files as separate tests, and print a CSV row for each" },
	{ "output", 'o', "FILE", "Write the rows of --batch there: .csv or .xlsx" },
	{ 0 },
};

const struct command analyse_command = {
	.name = "analyse",
	.aliases = "analyze",
	.usage = "[METHOD] FILE... [OPTION]...",
	.summary = "Analyse recordings or tables; several files are repeated trials of one test",
	.example = "spirometry blow.csv --set sex=female --set age=40 --set height_cm=165",
	.options = options,
	.topic_kind = "method",
	.topic_is_optional = true,
	.topic_at = method_at,
	.run = run,
};
