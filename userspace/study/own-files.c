// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/own-files.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include "study/store/db.h"
#include "study/visit-facts.h"

/* One file of a study, as its method is to read it. */
struct own_file {
	json_t *facts;
	const struct method *method;
	struct analysis_file known;
	char *path;
};

static int own_file_open(struct own_file *own, struct study *study, const char *name,
			 const struct method *method, struct error *error)
{
	json_t *file;
	size_t i;

	*own = (struct own_file){ study_file_facts(study, name, error),
				  .path = study_path(study, name) };
	json_array_foreach(json_object_get(own->facts, "files"), i, file) {
		if (!text_equal(json_member(file, "name"), name))
			continue;
		own->method = method ? method : method_find(json_member(file, "method"), error);
		if (own->method)
			facts_file(own->facts, file, own->method, &own->known);
	}
	return own->method ? 0 : -1;
}

static void own_file_close(struct own_file *own)
{
	analysis_file_clear(&own->known);
	json_decref(own->facts);
	free(own->path);
}

int study_export(struct study *study, const struct export_request *request, struct error *error)
{
	struct export_request own_request = *request;
	autofree char *note = NULL;
	struct own_file own;
	json_t *decision;
	int status = own_file_open(&own, study, request->input, NULL, error);
	size_t i;

	json_array_foreach(json_object_get(own.facts, "decisions"), i, decision) {
		autofree char *text = decision_text(decision, request->anonymous);

		if (decision_bears_on(own.facts, decision, request->input))
			text_append(&note, "%s%s", note ? ". " : "", text);
	}
	own_request.input = own.path;
	own_request.pairs = &own.known.pairs;
	own_request.columns = &own.known.columns;
	own_request.recalibration = own.known.recalibration;
	own_request.method_settings = own.method ? own.method->settings : NULL;
	own_request.note = note;
	status = status ? status : export_file(&own_request, error);
	own_file_close(&own);
	return status;
}

int study_check_attempt(struct study *study, const char *file, size_t attempt, struct error *error)
{
	struct result *result = NULL;
	struct own_file own;
	int status = own_file_open(&own, study, file, NULL, error);

	own.known.decision_count = 0;
	if (!status)
		result = analysis_run(&(struct analysis){ own.method, (const char *[]){ own.path },
							  1, .files = &own.known },
				      error);
	if (!result)
		status = -1;
	else if (attempt > result->attempt_count)
		status = refuse(error, "%s has %zu attempts, counted from 1, and so no attempt %zu",
				file, result->attempt_count, attempt);
	result_free(result);
	own_file_close(&own);
	return status;
}

bool study_uses(struct study *study, const char *file)
{
	struct error ignored;
	json_t *facts = study_file_facts(study, file, &ignored);

	json_decref(facts);
	return facts != NULL;
}

static void overrule(struct analysis_file *known, const struct analysis *analysis)
{
	const struct trial_decision *last =
		known->decision_count ? &known->decisions[known->decision_count - 1] : NULL;

	known->decision_count -= last && !last->attempt && !last->accept;
	for (size_t i = 0; analysis->pairs && i < analysis->pairs->count; i++)
		settings_remove(&known->pairs, analysis->pairs->given[i].key);
	for (size_t i = 0; analysis->columns && i < analysis->columns->count; i++)
		settings_put(&known->columns, analysis->columns->given[i].key,
			     analysis->columns->given[i].value);
}

struct result *study_analyse(struct study *study, const struct analysis *analysis,
			     struct error *error)
{
	const size_t count = analysis->path_count;
	autofree struct own_file *own = xcalloc(count, sizeof(*own));
	autofree struct analysis_file *files = xcalloc(count, sizeof(*files));
	autofree const char **paths = xcalloc(count, sizeof(*paths));
	struct analysis known = *analysis;
	struct result *result = NULL;
	int status = 0;

	for (size_t i = 0; i < count && !status; i++) {
		status = own_file_open(&own[i], study, analysis->paths[i], analysis->method, error);
		overrule(&own[i].known, analysis);
		files[i] = own[i].known;
		paths[i] = own[i].path;
	}
	known.paths = paths;
	known.files = files;
	if (!status)
		result = analysis_run(&known, error);
	for (size_t i = 0; i < count; i++) {
		if (result)
			facts_note_decisions(own[i].facts, analysis->paths[i], analysis->anonymous,
					     result);
		own_file_close(&own[i]);
	}
	return result;
}
