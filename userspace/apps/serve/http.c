// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/http.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "apps/serve/access.h"
#include "apps/serve/assets.h"
#include "apps/serve/cart.h"
#include "apps/serve/catalogue.h"
#include "apps/serve/connections.h"
#include "apps/serve/folder.h"
#include "apps/serve/results.h"
#include "apps/serve/stream.h"
#include "apps/serve/study-routes.h"
#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/result/json.h"

#define API		"/api/"
#define IDLE_S		30
#define MOST_JSON_BYTES 65536

static const struct route routes[] = {
	{ "POST", API "login", access_log_in },
	{ "GET", API "catalogue", catalogue_reply },
	{ "GET", API "status", cart_status },
	{ "GET", API "live", stream_reply },
	{ "POST", API "start", cart_start },
	{ "POST", API "stop", cart_stop },
	{ "POST", API "note", cart_note },
	{ "POST", API "safe", cart_safe },
	{ "POST", API "calibrate", cart_calibrate },
	{ "POST", API "calibration", cart_fit_calibration },
	{ "GET", API "recordings", folder_list },
	{ "GET", API "recordings/*", folder_download },
	{ "PUT", API "recordings/*", folder_upload },
	{ "POST", API "recordings/*", folder_review },
	{ "GET", API "result", results_json },
	{ "GET", API "report", results_report },
	{ "GET", API "fhir", results_fhir },
	{ "GET", API "export", results_export },
	{ "GET", API "study", study_routes_list },
	{ "GET", API "study/log", study_routes_log },
	{ "GET", API "study/visit", study_routes_visit },
	{ "GET", API "study/table", study_routes_table },
	{ "POST", API "study/decision", study_routes_decide },
	{ "GET", "/*", assets_reply },
};

/* A request while its body comes in. */
struct exchange {
	struct request request;
	const struct route *route;
	bool failed;
	size_t limit, received;
	FILE *sink;
	char *text; /* A POST's body, or the name of a PUT's file. */
	size_t text_size;
};

static const struct route *find_route(struct request *request, const char *method, const char *url)
{
	for (const struct route *route = routes; route < routes + ARRAY_SIZE(routes); route++) {
		size_t fixed = strcspn(route->path, "*");

		if (text_equal(route->method, method) && !strncmp(route->path, url, fixed) &&
		    (route->path[fixed] || !url[fixed])) {
			request->name = url + fixed;
			return route;
		}
	}
	return NULL;
}

static int too_large(struct exchange *exchange)
{
	return reply_failure(&exchange->request, MHD_HTTP_CONTENT_TOO_LARGE,
			     "the limit is %zu bytes", exchange->limit);
}

static int open_sink(struct exchange *exchange)
{
	struct request *request = &exchange->request;
	const char *type = request_header(request, MHD_HTTP_HEADER_CONTENT_TYPE);
	const char *length = request_header(request, MHD_HTTP_HEADER_CONTENT_LENGTH);
	bool is_upload = text_equal(exchange->route->method, "PUT");

	if (text_equal(exchange->route->method, "GET"))
		return 0;
	exchange->limit = is_upload ? request->server->upload_limit : MOST_JSON_BYTES;
	if (length && strtoull(length, NULL, 10) > exchange->limit)
		return too_large(exchange);
	if (is_upload) {
		request->upload = exchange->text = folder_scratch(request, "upload");
		if (!exchange->text)
			return -1;
		exchange->sink = fopen(exchange->text, "we");
	} else if (type && !strncasecmp(type, "application/json", strlen("application/json"))) {
		exchange->sink = open_memstream(&exchange->text, &exchange->text_size);
	} else { /* No form can send JSON, so none on another site can act here. */
		return reply_failure(request, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE,
				     "the Content-Type must be application/json");
	}
	return exchange->sink ? 0 : output_close(NULL, &request->error);
}

static int begin(struct exchange *exchange, const char *method, const char *url)
{
	struct request *request = &exchange->request;
	const bool has_room = connection_begin_request(request->connection);

	exchange->route = find_route(request, method, url);
	if (!exchange->route)
		return reply_failure(request, MHD_HTTP_NOT_FOUND, "there is no such route");
	if (!has_room && exchange->route->handle != cart_safe)
		return reply_failure(request, MHD_HTTP_SERVICE_UNAVAILABLE,
				     "the server has too many requests under way; try again");
	if (!strncmp(url, API, strlen(API)) &&
	    (access_check_origin(request) ||
	     (exchange->route->handle != access_log_in && access_check_token(request))))
		return -1;
	return open_sink(exchange);
}

static int finish(struct exchange *exchange)
{
	struct request *request = &exchange->request;
	FILE *sink = exchange->sink;
	json_error_t fault;

	exchange->sink = NULL;
	if (sink && output_close(sink, &request->error)) {
		request->status = MHD_HTTP_INSUFFICIENT_STORAGE;
		return -1;
	}
	if (exchange->received > exchange->limit)
		return too_large(exchange);
	if (sink && !request->upload) {
		request->body = exchange->text_size ?
					json_loadb(exchange->text, exchange->text_size, 0, &fault) :
					json_object();
		if (!json_is_object(request->body))
			return wrong_call(&request->error, "the body is no JSON object%s%s",
					  request->body ? "" : ": ",
					  request->body ? "" : fault.text);
	}
	return exchange->route->handle(request);
}

static enum MHD_Result answer(struct request *request, int status)
{
	enum MHD_Result queued;

	/* Before the reply, so that a client who is refused finds nothing left. */
	if (request->upload)
		unlink(request->upload);
	request->upload = NULL;
	if (status && !request->status)
		request->status = request->error.wrong_call ? MHD_HTTP_BAD_REQUEST :
							      MHD_HTTP_UNPROCESSABLE_CONTENT;
	if (status)
		reply_json(request, json_pack("{s:o}", "error", json_text(request->error.text)));
	if (!request->response)
		return MHD_NO;
	access_protect(request->response);
	queued = MHD_queue_response(request->connection,
				    request->status ? request->status : MHD_HTTP_OK,
				    request->response);
	MHD_destroy_response(request->response);
	return queued;
}

static enum MHD_Result on_request(void *server, struct MHD_Connection *connection, const char *url,
				  const char *method, const char *version, const char *data,
				  size_t *size, void **state)
{
	struct exchange *exchange = *state;

	if (!exchange) {
		*state = exchange = xcalloc(1, sizeof(*exchange));
		exchange->request = (struct request){ .server = server, .connection = connection };
		exchange->failed = begin(exchange, method, url);
		return exchange->failed ? answer(&exchange->request, -1) : MHD_YES;
	}
	if (exchange->failed)
		return MHD_NO;
	if (!*size)
		return answer(&exchange->request, finish(exchange));

	/* No answer can be given in mid-body, so an excess is dropped, and a great one hung up on. */
	exchange->received += *size;
	if (exchange->received <= exchange->limit)
		fwrite(data, 1, *size, exchange->sink);
	*size = 0;
	return exchange->received <= 2 * exchange->limit ? MHD_YES : MHD_NO;
}

static void on_completed(void *unused, struct MHD_Connection *connection, void **state,
			 enum MHD_RequestTerminationCode why)
{
	struct exchange *exchange = *state;

	connection_end_request(connection);
	if (!exchange)
		return;
	if (exchange->sink)
		fclose(exchange->sink);
	if (exchange->request.upload)
		unlink(exchange->request.upload);
	json_decref(exchange->request.body);
	free(exchange->text);
	free(exchange);
	*state = NULL;
}

struct MHD_Daemon *http_start(const struct server *server, int listener, const char *certificate,
			      const char *key)
{
	struct MHD_OptionItem options[] = {
		{ MHD_OPTION_LISTEN_SOCKET, listener },
		{ MHD_OPTION_CONNECTION_LIMIT, MOST_CONNECTIONS },
		{ MHD_OPTION_CONNECTION_TIMEOUT, IDLE_S },
		{ certificate ? MHD_OPTION_HTTPS_MEM_CERT : MHD_OPTION_END, 0,
		  (void *)certificate },
		{ MHD_OPTION_HTTPS_MEM_KEY, 0, (void *)key },
		{ MHD_OPTION_END },
	};
	unsigned int flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD |
			     MHD_USE_ITC;

	if (certificate)
		flags |= MHD_USE_TLS;
	return MHD_start_daemon(flags, 0, NULL, NULL, on_request, (void *)server,
				MHD_OPTION_NOTIFY_COMPLETED, on_completed, NULL,
				MHD_OPTION_NOTIFY_CONNECTION, connections_notice, NULL,
				MHD_OPTION_ARRAY, options, MHD_OPTION_END);
}
