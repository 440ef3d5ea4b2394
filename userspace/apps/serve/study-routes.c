// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/study-routes.h"

#include "apps/serve/results.h"
#include "core/base/text.h"
#include "study/outputs.h"
#include "study/tidy.h"

static struct study *open_study(struct request *request)
{
	return study_open(request->server->folder, false, &request->error);
}

static int reply_and_close(struct request *request, struct study *study, json_t *json)
{
	study_close(study);
	return json ? reply_json(request, json) : -1;
}

int study_routes_list(struct request *request)
{
	struct study *study = open_study(request);

	return study ? reply_and_close(request, study,
				       study_list(study, request_query(request, "find"),
						  &request->error)) :
		       -1;
}

int study_routes_log(struct request *request)
{
	struct study *study = open_study(request);
	json_t *log = study ? study_log(study, request_query(request, "subject"),
					request_query(request, "date"), &request->error) :
			      NULL;

	return reply_and_close(request, study, log ? json_pack("{s:o}", "decisions", log) : NULL);
}

int study_routes_visit(struct request *request)
{
	const struct visit_request visit = { request_query(request, "subject"),
					     request_query(request, "date"),
					     request_is_anonymous(request),
					     request_query(request, "alone") };
	struct study *study;
	json_t *json;

	if (!visit.subject)
		return wrong_call(&request->error, "'subject' is missing");
	study = open_study(request);
	if (!study)
		return -1;
	request_take_turn();
	json = study_visit_json(study, &visit, &request->error);
	request_end_turn();
	return reply_and_close(request, study, json);
}

static int make_table(struct request *request, const char *path)
{
	struct study *study = open_study(request);
	struct table *table;
	int status;

	if (!study)
		return -1;
	request_take_turn();
	table = study_table(study, request_query(request, "subject"), NULL, NULL,
			    request_is_anonymous(request), &request->error);
	request_end_turn();
	study_close(study);
	if (!table)
		return -1;
	status = tidy_save(table, path, &request->error);
	table_free(table);
	return status;
}

int study_routes_table(struct request *request)
{
	return reply_made(request, "csv|xlsx", "study", make_table);
}

static int judge(struct request *request, struct study *study, const char *file, bool accept,
		 const struct author *author)
{
	const json_t *number = json_object_get(request->body, "attempt");
	const json_int_t attempt = json_integer_value(number);
	int status = 0;

	if (number && attempt < 1)
		return wrong_call(&request->error, "'attempt' must be a whole number from 1 up");
	request_take_turn();
	if (attempt)
		status = study_check_attempt(study, file, (size_t)attempt, &request->error);
	request_end_turn();
	return status ? -1 :
			study_judge(study, file, (size_t)attempt, accept, author, &request->error);
}

static int decide(struct request *request, struct study *study, const struct settings *pairs)
{
	const struct study_place place = { request_text(request, "file"),
					   request_text(request, "subject"),
					   request_text(request, "date") };
	const struct author author = { request_text(request, "by"), request_text(request, "why") };
	const json_int_t undone = json_integer_value(json_object_get(request->body, "decision"));
	const char *action = request_text(request, "action");
	struct error *error = &request->error;

	if (text_equal(action, "correct") && (place.file || place.subject))
		return study_correct(study, &place, pairs, &author, error);
	if ((text_equal(action, "reject") || text_equal(action, "accept")) && place.file)
		return judge(request, study, place.file, text_equal(action, "accept"), &author);
	if (text_equal(action, "withdraw") && place.file)
		return study_withdraw(study, place.file, &author, error);
	if (text_equal(action, "comment"))
		return study_comment(study, &place, &author, error);
	if (text_equal(action, "sign"))
		return study_sign(study, &place, &author, error);
	if (text_equal(action, "undo") && undone > 0)
		return study_undo(study, (size_t)undone, &author, error);
	return wrong_call(
		error,
		"'action' must be correct, reject, accept, withdraw, comment, sign or undo, with the 'file', 'subject' or 'decision' that it is about");
}

int study_routes_decide(struct request *request)
{
	struct study *study = open_study(request);
	struct settings pairs = { 0 };
	const bool failed = !study || request_body_pairs(request, &pairs) ||
			    decide(request, study, &pairs);

	settings_clear(&pairs);
	return reply_and_close(request, study, failed ? NULL : json_object());
}

/* Sets the study only if it uses all the files. One that cannot be opened may hold decisions. */
static int open_if_used(struct request *request, const char *const *files, size_t count,
			struct study **study)
{
	*study = NULL;
	if (!count || !study_exists(request->server->folder))
		return 0;
	*study = open_study(request);
	if (!*study)
		return -1;
	for (size_t i = 0; i < count && *study; i++) {
		if (!study_uses(*study, files[i])) {
			study_close(*study);
			*study = NULL;
		}
	}
	return 0;
}

struct result *study_routes_analyse(struct request *request, const struct analysis *analysis)
{
	struct result *result;
	struct study *study;

	if (open_if_used(request, analysis->paths, analysis->path_count, &study))
		return NULL;
	result = study ? study_analyse(study, analysis, &request->error) :
			 analysis_run(analysis, &request->error);
	study_close(study);
	return result;
}

int study_routes_export(struct request *request, const struct export_request *export)
{
	struct study *study;
	int status;

	if (open_if_used(request, &export->input, 1, &study))
		return -1;
	status = study ? study_export(study, export, &request->error) :
			 export_file(export, &request->error);
	study_close(study);
	return status;
}
