// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/outputs.h"

#include "core/base/memory.h"
#include "core/result/json.h"
#include "study/history.h"
#include "study/store/db.h"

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
