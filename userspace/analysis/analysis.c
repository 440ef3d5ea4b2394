// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/analysis.h"

#include <string.h>

#include "analysis/attempts/average.h"
#include "core/base/memory.h"
#include "core/base/text.h"

static char *copy_or_null(const char *text)
{
	return text ? xstrdup(text) : NULL;
}

static void list_aliases(struct settings *list, const struct settings *settings)
{
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(settings, i)); i++) {
		autofree char *names = xstrdup(spec->aliases ? spec->aliases : "");
		const char *value = settings_text(settings, spec->key);
		char *rest;

		for (char *name = strtok_r(names, "|", &rest); name && value;
		     name = strtok_r(NULL, "|", &rest))
			settings_put(list, name, value);
	}
}

static void record_inputs(struct result *result, const struct trial *trials, size_t count)
{
	for (const struct trial *trial = trials; trial < trials + count; trial++) {
		*array_append(result->inputs, result->input_count) = (struct input){
			.name = xstrdup(trial->name),
			.checksum = copy_or_null(trial->checksum),
			.calibration = copy_or_null(trial->calibration),
			.started = copy_or_null(trial->started),
		};
		for (size_t i = 0; i < trial->warning_count; i++)
			result_warn(result, trial->warnings[i].flag, "%s", trial->warnings[i].text);
	}
	settings_list(&result->settings, &trials->settings);
	list_aliases(&result->aliases, &trials->settings);
}

static int check_signals(const struct method *method, const struct trial *trial,
			 struct error *error)
{
	for (const struct signal_spec *spec = method->signals; spec->name; spec++) {
		bool found = !spec->required || (spec->table_only && trial->is_recording);

		for (size_t i = 0; i < trial->signal_count; i++)
			found |= signal_spec_matches(spec, trial->signals[i].name);
		if (!found)
			return refuse(error, "%s: %s needs the signal '%s', which is missing",
				      trial->name, method->name, spec->name);
	}
	return 0;
}

/* Trials are combined into one person's result, so they must not name two. */
static int check_one_subject(const struct trial *trials, size_t count, struct error *error)
{
	const struct trial *named = NULL;

	for (const struct trial *trial = trials; trial < trials + count; trial++) {
		const char *id = settings_text(&trial->settings, "id");

		if (!id || !*id)
			continue;
		if (named && !settings_is(&named->settings, "id", id))
			return refuse(
				error,
				"%s and %s are of different subjects; use --batch for separate tests",
				named->name, trial->name);
		named = trial;
	}
	return 0;
}

static int run_method(const struct method *method, const struct trial *trials, size_t count,
		      struct result *result, struct error *error)
{
	int status;

	for (size_t i = 0; i < count; i++)
		if (check_signals(method, &trials[i], error))
			return -1;
	if (check_one_subject(trials, count, error))
		return -1;
	if (method->analyse_trials && !(method->are_repeats && method->are_repeats(trials, count)))
		status = method->analyse_trials(trials, count, result, error);
	else if (count > 1)
		status = average_trials(method, trials, count, result, error);
	else
		status = method->analyse(trials, result, error);

	if (status && count == 1 && !error->wrong_call &&
	    strncmp(error->text, trials->name, strlen(trials->name)) != 0)
		error_prefix(error, "%s", trials->name);
	return status;
}

struct result *analysis_run_trials(const struct method *method, const struct trial *trials,
				   size_t count, struct error *error)
{
	struct result *result = result_new(method->name, method->title);

	record_inputs(result, trials, count);
	if (!run_method(method, trials, count, result, error))
		return result;

	/* A gap or an assumed unit is often why the method failed. */
	for (size_t i = 0; i < count && !error->wrong_call; i++)
		for (size_t j = 0; j < trials[i].warning_count; j++)
			error_set(error, false, "%s\n  note: %s", error->text,
				  trials[i].warnings[j].text);
	result_free(result);
	return NULL;
}
