// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/analyse-files.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/importer.h"
#include "files/import/inventory.h"
#include "study/anonymous.h"

int analysis_check_column(const struct method *method, const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	if (text_equal(name, "time"))
		return 0;
	suggestion_offer(&suggestion, "time");
	for (const struct signal_spec *spec = method->signals; spec->name; spec++) {
		if (signal_spec_matches(spec, name))
			return 0;
		suggestion_offer(&suggestion, spec->name);
	}
	return wrong_call(error, "--column: %s uses no signal '%s'%s", method->name, name,
			  suggestion_hint(&suggestion));
}

int analysis_check(const struct analysis *analysis, struct settings *settings, struct error *error)
{
	*settings = (struct settings){ 0 };
	method_declare_settings(analysis->method, settings);
	for (size_t i = 0; analysis->columns && i < analysis->columns->count; i++)
		if (analysis_check_column(analysis->method, analysis->columns->given[i].key, error))
			return -1;
	return analysis->pairs ? settings_set_all(settings, analysis->pairs, error) : 0;
}

static void add_advice(struct error *error, const char *advice)
{
	autofree char *cause = xstrdup(error->text);

	error_set(error, error->wrong_call, "%s; %s", cause, advice);
}

struct trials {
	struct trial *all;
	size_t count;
	char *advice; /* Of the first file that has any: see struct inventory. */
};

/* A file's blocks are repeated trials, unless the user has chosen one. */
static int add_trials(struct trials *trials, struct import_request request,
		      const struct settings *settings, struct error *error)
{
	size_t blocks = 1;
	int status = 0;

	for (; !status && request.block < blocks; request.block++) {
		struct trial *trial = array_append(trials->all, trials->count);
		struct inventory inventory = { 0 };

		request.inventory = &inventory;
		status = import_trial(&request, settings, trial, error);
		if (inventory.blocks > 1 && !settings_given(settings, "block")) {
			blocks = inventory.blocks;
			text_append(&trial->name, " (block %zu)", request.block + 1);
		}
		if (inventory.advice && !trials->advice)
			trials->advice = xstrdup(inventory.advice);
		inventory_clear(&inventory);
	}
	if (status && blocks > 1 && !strstr(error->text, "block="))
		add_advice(error, "each block is a trial, unless the setting block chooses one");
	return status;
}

static int add_known_file(struct trials *trials, struct import_request request,
			  const struct analysis_file *file, const struct settings *shared,
			  struct error *error)
{
	const size_t first = trials->count;
	struct settings settings;
	int status;

	request.columns = &file->columns;
	request.recalibration = file->recalibration;
	settings_copy(&settings, shared);
	status = settings_set_all(&settings, &file->pairs, error) ||
		 add_trials(trials, request, &settings, error);
	settings_clear(&settings);
	for (struct trial *trial = trials->all + first; trial < trials->all + trials->count;
	     trial++) {
		char *name = xasprintf("%s%s", file->name, trial->name + strlen(request.path));

		free(trial->name);
		trial->name = name;
		for (size_t i = 0; i < file->decision_count; i++)
			*array_append(trial->decisions, trial->decision_count) = file->decisions[i];
	}
	return status ? -1 : 0;
}

struct result *analysis_run(const struct analysis *analysis, struct error *error)
{
	struct import_request request = {
		.signals = analysis->method->signals,
		.sampling = analysis->method->sampling,
		.columns = analysis->columns,
	};
	struct result *result = NULL;
	struct trials trials = { 0 };
	struct settings settings;
	int status = analysis_check(analysis, &settings, error);

	if (!status && !analysis->path_count)
		status = wrong_call(error, "no file to analyse");
	for (size_t i = 0; !status && i < analysis->path_count; i++) {
		request.path = analysis->paths[i];
		status = analysis->files ? add_known_file(&trials, request, &analysis->files[i],
							  &settings, error) :
					   add_trials(&trials, request, &settings, error);
	}
	if (!status && analysis->anonymous)
		anonymise_trials(analysis->method, trials.all, trials.count,
				 analysis->files_before + 1);
	if (!status)
		result = analysis_run_trials(analysis->method, trials.all, trials.count, error);
	/* Only the reader knows which columns it passed over, and only the method that it lacks one. */
	if (!status && !result && trials.advice &&
	    (strstr(error->text, "signal") || strstr(error->text, "column")))
		add_advice(error, trials.advice);
	for (size_t i = 0; i < trials.count; i++)
		trial_clear(&trials.all[i]);
	free(trials.all);
	free(trials.advice);
	settings_clear(&settings);
	return result;
}
