// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/results.h"

#include <limits.h>
#include <unistd.h>

#include "apps/serve/folder.h"
#include "apps/serve/study-routes.h"
#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "files/export/exporter.h"
#include "files/export/fhir.h"
#include "files/report/report.h"
#include "study/analyse-files.h"
#include "study/export-file.h"

#define MOST_TRIALS 32

/* Any mention asks for it, even without a value, unless it is denied. */
bool request_is_anonymous(const struct request *request)
{
	size_t count;
	autofree const char **values = request_query_all(request, "anonymous", &count);

	for (size_t i = 0; i < count; i++)
		if (!text_in_list("no|false|0", values[i]))
			return true;
	return false;
}

static int check_files(struct request *request, const struct analysis *analysis,
		       struct settings *pairs)
{
	struct settings declared = { 0 };

	if (analysis->path_count > MOST_TRIALS)
		return wrong_call(&request->error, "a test has at most %d files", MOST_TRIALS);
	for (size_t i = 0; i < analysis->path_count; i++)
		if (folder_check(request, analysis->paths[i]))
			return -1;
	method_declare_settings(analysis->method, &declared);
	return folder_resolve_settings(request, &declared, pairs);
}

static struct result *analyse(struct request *request)
{
	const char *method = request_query(request, "method");
	struct settings pairs = { 0 }, columns = { 0 };
	struct analysis analysis = { .pairs = &pairs, .columns = &columns };
	autofree const char **paths = request_query_all(request, "file", &analysis.path_count);
	struct result *result = NULL;

	analysis.paths = paths;
	analysis.anonymous = request_is_anonymous(request);
	analysis.method = method_find(method ? method : "", &request->error);
	if (analysis.method && !request_query_pairs(request, "set", &pairs) &&
	    !request_query_pairs(request, "column", &columns) &&
	    !check_files(request, &analysis, &pairs)) {
		request_take_turn();
		result = study_routes_analyse(request, &analysis);
		request_end_turn();
	}
	settings_clear(&pairs);
	settings_clear(&columns);
	return result;
}

static int reply_result(struct request *request, json_t *(*convert)(const struct result *result))
{
	struct result *result = analyse(request);
	int status = result ? reply_json(request, convert(result)) : -1;

	result_free(result);
	return status;
}

static json_t *result_to_fhir(const struct result *result)
{
	return results_to_fhir(&result, 1);
}

int results_json(struct request *request)
{
	return reply_result(request, result_to_json);
}

int results_fhir(struct request *request)
{
	return reply_result(request, result_to_fhir);
}

int reply_made(struct request *request, const char *formats, const char *stem,
	       int (*make)(struct request *request, const char *path))
{
	const char *format = request_query(request, "format");
	autofree char *path = NULL;
	autofree char *saved_as = NULL;
	int status;

	if (!format || !text_in_list(formats, format))
		return wrong_call(&request->error, "'format' must be one of %s", formats);
	if (!stem)
		return wrong_call(&request->error, "'file' is missing");
	if (request_is_anonymous(request))
		stem = "anonymous";
	path = folder_scratch(request, format);
	if (!path)
		return -1;
	saved_as = xasprintf(
		"%.*s.%s", (int)(*path_extension(stem) ? path_extension(stem) - stem - 1 : INT_MAX),
		stem, format);
	status = make(request, path);
	if (!status)
		status = reply_file(request, path, saved_as);
	unlink(path);
	return status;
}

static int make_report(struct request *request, const char *path)
{
	struct result *result = analyse(request);
	int status = result ? report_write(result, path, request_query(request, "paper"),
					   &request->error) :
			      -1;

	result_free(result);
	return status;
}

int results_report(struct request *request)
{
	return reply_made(request, REPORT_FORMATS, request_query(request, "file"), make_report);
}

static int make_export(struct request *request, const char *path)
{
	struct export_request export = {
		.input = request_query(request, "file"),
		.output = path,
		.anonymous = request_is_anonymous(request),
	};
	int status;

	if (folder_check(request, export.input))
		return -1;
	request_take_turn();
	status = study_routes_export(request, &export);
	request_end_turn();
	return status;
}

int results_export(struct request *request)
{
	autofree char *formats = NULL;

	for (const struct exporter *const *exporter = exporter_table; *exporter; exporter++)
		text_append(&formats, "%s%s", formats ? "|" : "", (*exporter)->extension);
	return reply_made(request, formats, request_query(request, "file"), make_export);
}
