// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/command.h"
#include "study/export-file.h"

static int run(const struct arguments *arguments, struct error *error)
{
	struct export_request request = {
		.input = arguments->words[0],
		.output = arguments_option(arguments, "output"),
		.pairs = &arguments->pairs,
		.columns = &arguments->columns,
		.anonymous = arguments_option(arguments, "anonymous"),
		.aligned = arguments_option(arguments, "aligned"),
		.method = arguments_option(arguments, "method"),
		.warnings = stderr,
	};

	if (arguments->word_count != 1 || !request.output)
		return wrong_call(error, "export needs one file, and -o with the name to write");
	if (request.method && !request.aligned)
		return wrong_call(error, "--method is for --aligned");
	return export_file(&request, error);
}

static const struct option_spec options[] = {
	{ "output", 'o', "FILE", "What to write: .csv, .edf, .xlsx or .mat" },
	{ "aligned", 0, NULL,
	  "Write the signals as a method has them: zeroed, in step and corrected" },
	{ "method", 0, "NAME", "That method, in place of the one that the file names" },
	ANONYMOUS_OPTION,
	SET_OPTION,
	COLUMN_OPTION,
	{ 0 },
};

const struct command export_command = {
	.name = "export",
	.usage = "FILE -o OUT [OPTION]...",
	.summary = "Write a recording's or a table's signals as CSV, EDF+, xlsx or MATLAB",
	.example = "visit.bcr -o visit.edf --anonymous",
	.options = options,
	.run = run,
};
