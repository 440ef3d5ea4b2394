// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/request.h"

#include <ctype.h>
#include <fcntl.h>
#include <pthread.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/result/json-pairs.h"

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;

void request_take_turn(void)
{
	pthread_mutex_lock(&turn);
}

void request_end_turn(void)
{
	pthread_mutex_unlock(&turn);
}

const char *content_type_of(const char *path)
{
	static const char *const types[][2] = {
		{ "html", "text/html; charset=utf-8" },
		{ "css", "text/css; charset=utf-8" },
		{ "js", "text/javascript; charset=utf-8" },
		{ "svg", "image/svg+xml" },
		{ "png", "image/png" },
		{ "pdf", "application/pdf" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (text_equal(types[i][0], path_extension(path)))
			return types[i][1];
	return "application/octet-stream";
}

static int reply(struct request *request, struct MHD_Response *response, const char *type)
{
	request->response = response;
	if (response)
		MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
	return 0;
}

int reply_json(struct request *request, json_t *json)
{
	char *text = json_dumps(json, JSON_COMPACT);

	json_decref(json);
	if (!text)
		return reply_failure(request, MHD_HTTP_INTERNAL_SERVER_ERROR, "out of memory");
	return reply(request,
		     MHD_create_response_from_buffer_with_free_callback(strlen(text), text, free),
		     "application/json");
}

int reply_bytes(struct request *request, const char *type, const void *constant, size_t size)
{
	return reply(request,
		     MHD_create_response_from_buffer(size, (void *)constant,
						     MHD_RESPMEM_PERSISTENT),
		     type);
}

/* RFC 6266 and RFC 8187. */
static char *disposition(const char *name)
{
	char *text = xstrdup("attachment; filename*=UTF-8''");

	for (const unsigned char *at = (const unsigned char *)name; *at; at++)
		text_append(&text, isalnum(*at) || strchr("-._", *at) ? "%c" : "%%%02X", *at);
	return text;
}

int reply_file(struct request *request, const char *path, const char *saved_as)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | (saved_as ? O_NOFOLLOW : 0));
	autofree char *header = saved_as ? disposition(saved_as) : NULL;
	struct stat status;

	if (fd < 0 || fstat(fd, &status)) {
		if (fd >= 0)
			close(fd);
		return reply_failure(request, MHD_HTTP_NOT_FOUND, "%s cannot be read", path);
	}
	reply(request, MHD_create_response_from_fd64(status.st_size, fd), content_type_of(path));
	if (header && request->response)
		MHD_add_response_header(request->response, "Content-Disposition", header);
	return 0;
}

const char *request_header(const struct request *request, const char *name)
{
	return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

const char *request_query(const struct request *request, const char *key)
{
	return MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, key);
}

const char *request_text(const struct request *request, const char *key)
{
	return json_string_value(json_object_get(request->body, key));
}

struct collector {
	const char *key;
	const char **values;
	size_t count;
};

static enum MHD_Result collect(void *context, enum MHD_ValueKind kind, const char *key,
			       const char *value)
{
	struct collector *collector = context;

	if (text_equal(key, collector->key))
		*array_append(collector->values, collector->count) = value ? value : "";
	return MHD_YES;
}

const char **request_query_all(const struct request *request, const char *key, size_t *count)
{
	struct collector collector = { .key = key };

	MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, collect, &collector);
	*count = collector.count;
	*array_append(collector.values, collector.count) = NULL;
	return collector.values;
}

int request_query_pairs(struct request *request, const char *key, struct settings *pairs)
{
	size_t count;
	autofree const char **values = request_query_all(request, key, &count);

	for (size_t i = 0; i < count; i++)
		if (settings_put_pair(pairs, values[i], &request->error))
			return -1;
	return 0;
}

int request_body_pairs(struct request *request, struct settings *pairs)
{
	json_t *members = json_object_get(request->body, "settings");

	if (members && !json_to_pairs(members, pairs))
		return wrong_call(&request->error,
				  "'settings' must be an object of texts and numbers");
	return 0;
}
