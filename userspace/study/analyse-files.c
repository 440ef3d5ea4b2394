// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/analyse-files.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include "files/import/importer.h"

static int check_column(const struct method *method, const char *name, struct error *error)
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
		if (check_column(analysis->method, analysis->columns->given[i].key, error))
			return -1;
	return analysis->pairs ? settings_set_all(settings, analysis->pairs, error) : 0;
}

struct result *analysis_run(const struct analysis *analysis, struct error *error)
{
	autofree struct trial *trials = xcalloc(analysis->path_count, sizeof(*trials));
	struct import_request request = {
		.signals = analysis->method->signals,
		.sampling = analysis->method->sampling,
		.columns = analysis->columns,
	};
	struct result *result = NULL;
	struct settings settings;
	int status = analysis_check(analysis, &settings, error);

	if (!status && !analysis->path_count)
		status = wrong_call(error, "no file to analyse");
	for (size_t i = 0; !status && i < analysis->path_count; i++) {
		request.path = analysis->paths[i];
		status = import_trial(&request, &settings, &trials[i], error);
	}
	if (!status)
		result = analysis_run_trials(analysis->method, trials, analysis->path_count, error);
	for (size_t i = 0; i < analysis->path_count; i++)
		trial_clear(&trials[i]);
	settings_clear(&settings);
	return result;
}
