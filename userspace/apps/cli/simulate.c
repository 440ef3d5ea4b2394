// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/command.h"
#include "core/base/progress.h"
#include "core/result/json.h"
#include "core/result/terminal.h"
#include "simulator/subject/output.h"

static bool scenario_at(size_t index, struct topic *topic)
{
	const struct scenario *scenario = scenario_table[index];

	if (!scenario)
		return false;
	*topic = (struct topic){ scenario->name, scenario->summary, scenario->example };
	scenario_declare_settings(scenario, &topic->settings);
	return true;
}

static int run(const struct arguments *arguments, struct error *error)
{
	const char *path = arguments_option(arguments, "output");
	struct result *truth;

	if (arguments->word_count > 1)
		return wrong_call(error, "unexpected '%s': name the file with -o",
				  arguments->words[1]);
	if (!path)
		return wrong_call(error, "name the file to write with -o FILE");
	truth = simulate_to_file(scenario_find(arguments->words[0], error), &arguments->pairs, path,
				 error);
	progress_finish();
	if (!truth)
		return -1;
	if (arguments_option(arguments, "json"))
		json_print(result_to_json(truth), stdout);
	else
		result_print(truth, stdout);
	result_free(truth);
	return 0;
}

static const struct option_spec options[] = {
	{ "output", 'o', "FILE", "The recording to write; a table if the name ends in .csv" },
	SET_OPTION,
	JSON_OPTION,
	{ 0 },
};

const struct command simulate_command = {
	.name = "simulate",
	.usage = "SCENARIO -o FILE [OPTION]...",
	.summary = "Record a test of the virtual subject, and print its true values",
	.example = "tidal -o tidal.bcr --set frc_L=2.5 --set seed=7",
	.options = options,
	.topic_kind = "scenario",
	.topic_at = scenario_at,
	.run = run,
};
