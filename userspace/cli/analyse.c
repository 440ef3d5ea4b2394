// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/analysis.h"
#include "base/progress.h"
#include "cli/command.h"
#include "result/json.h"
#include "result/terminal.h"

static bool method_at(size_t index, struct topic *topic)
{
	const struct method *method = method_table[index];

	if (!method)
		return false;
	*topic = (struct topic){ method->name, method->summary, method->example, method->signals };
	method_declare_settings(method, &topic->settings);
	return true;
}

static int run(const struct arguments *arguments, struct error *error)
{
	struct analysis analysis = {
		.method = method_find(arguments->words[0], error),
		.paths = arguments->words + 1,
		.path_count = arguments->word_count - 1,
		.pairs = &arguments->pairs,
		.columns = &arguments->columns,
	};
	struct result *result = analysis_run(&analysis, error);

	progress_finish();
	if (!result)
		return -1;
	if (arguments_option(arguments, "json"))
		json_print(result_to_json(result), stdout);
	else
		result_print(result, stdout);
	result_free(result);
	return 0;
}

static const struct option_spec options[] = {
	SET_OPTION,
	COLUMN_OPTION,
	JSON_OPTION,
	{ 0 },
};

const struct command analyse_command = {
	.name = "analyse",
	.aliases = "analyze",
	.usage = "METHOD FILE... [OPTION]...",
	.summary = "Analyse recordings or tables; several files are repeated trials of one test",
	.example = "spirometry blow.csv --set sex=female --set age=40 --set height_cm=165",
	.options = options,
	.topic_kind = "method",
	.topic_at = method_at,
	.run = run,
};
