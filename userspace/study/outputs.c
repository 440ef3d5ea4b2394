// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/outputs.h"

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "core/result/json.h"
#include "study/history.h"
#include "study/store/db.h"
#include "study/visit-facts.h"

/* Adds the history to the visit's JSON. NULL on failure. */
static struct result *add_history(struct study *study, const struct visit_request *request,
				  const char *date, json_t *json, struct error *error)
{
	struct result *history =
		history_of(study, request->subject, date, json, request->anonymous, error);
	json_t *own = history ? result_to_json(history) : NULL;

	if (!history)
		return NULL;
	json_object_update(json_object_get(json, "findings"), json_object_get(own, "findings"));
	json_object_update(json_object_get(json, "values"), json_object_get(own, "values"));
	json_object_set_new(json, "history", own);
	return history;
}

int visit_report_make(struct visit_report *report, struct study *study,
		      const struct visit_request *request, struct error *error)
{
	json_t *facts = study_visit_facts(study, request->subject, request->date, error);

	if (!facts)
		return -1;
	*report = (struct visit_report){ 0 };
	visit_analyse(&report->visit, study->folder, facts, request->anonymous);
	report->json = visit_to_json(&report->visit);
	if (request->alone)
		return 0;
	report->history =
		add_history(study, request, json_member(facts, "date"), report->json, error);
	if (!report->history) {
		visit_report_clear(report);
		return -1;
	}
	result_append(report->visit.overall, report->history);
	return 0;
}

void visit_report_clear(struct visit_report *report)
{
	visit_clear(&report->visit);
	result_free(report->history);
	json_decref(report->json);
}

json_t *study_visit_json(struct study *study, const struct visit_request *request,
			 struct error *error)
{
	json_t *facts = study_visit_facts(study, request->subject, request->date, error), *json;
	autofree char *date = facts ? xstrdup(json_member(facts, "date")) : NULL;
	struct result *history;

	if (!facts)
		return NULL;
	json = visit_json(study->folder, facts, request->anonymous);
	if (request->alone)
		return json;
	history = add_history(study, request, date, json, error);
	if (!history) {
		json_decref(json);
		return NULL;
	}
	result_free(history);
	return json;
}

const struct result **visit_results(const struct visit *visit, size_t *count)
{
	const struct result **results = NULL;

	*count = 0;
	*array_append(results, *count) = visit->overall;
	for (size_t i = 0; i < visit->test_count; i++)
		if (visit->tests[i].result)
			*array_append(results, *count) = visit->tests[i].result;
	return results;
}

/* One file of a study, as its method is to read it. */
struct own_file {
	json_t *facts;
	const struct method *method;
	struct analysis_file known;
	char *path;
};

static int own_file_open(struct own_file *own, struct study *study, const char *name,
			 struct error *error)
{
	json_t *file;
	size_t i;

	*own = (struct own_file){ study_file_facts(study, name, error),
				  .path = study_path(study, name) };
	json_array_foreach(json_object_get(own->facts, "files"), i, file) {
		if (!text_equal(json_member(file, "name"), name))
			continue;
		own->method = method_find(json_member(file, "method"), error);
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
	int status = own_file_open(&own, study, request->input, error);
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
	int status = own_file_open(&own, study, file, error);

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
