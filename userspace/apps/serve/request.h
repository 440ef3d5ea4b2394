/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One HTTP request, and the ways to answer it. */
#ifndef BREATHCART_APPS_SERVE_REQUEST_H
#define BREATHCART_APPS_SERVE_REQUEST_H

#include <jansson.h>
#include <microhttpd.h>

#include "core/base/settings.h"

struct server {
	char *folder; /* The recordings', absolute. It is also the working directory. */
	const char *socket; /* The daemon's. */
	const char *token; /* NULL when none is needed. */
	bool uses_tls;
	size_t upload_limit;
};

struct request {
	const struct server *server;
	struct MHD_Connection *connection;
	const char *name; /* What the route's '*' stands for. */
	json_t *body; /* That of a POST: an object. */
	const char *upload; /* That of a PUT, in a hidden file. */

	struct MHD_Response *response;
	unsigned int status;
	struct error error;
};

/*
 * A handler replies and returns 0, or returns -1 with the request's error filled. The status is then
 * the request's if it has one, else 400 for a wrong call and 422 for a refusal.
 */
struct route {
	const char *method;
	const char *path; /* May end in '*'. */
	int (*handle)(struct request *request);
};

#define reply_failure(request, code, ...) \
	((request)->status = (code), refuse(&(request)->error, __VA_ARGS__))

/* Each gives 0. The JSON is released. */
int reply_json(struct request *request, json_t *json);
int reply_bytes(struct request *request, const char *type, const void *constant, size_t size);

/* With a name, the browser saves the file under it. */
int reply_file(struct request *request, const char *path, const char *saved_as);

/* Around an analysis, so that one file at a time is in memory however many viewers ask. */
void request_take_turn(void);
void request_end_turn(void);

const char *content_type_of(const char *path);

/* Each gives NULL when there is none. */
const char *request_header(const struct request *request, const char *name);
const char *request_query(const struct request *request, const char *key);
const char *request_text(const struct request *request, const char *key);

/* Every value of a repeated query key, ended by NULL. The caller frees the array. */
const char **request_query_all(const struct request *request, const char *key, size_t *count);

/* Stores each "key=KEY=VALUE" of the query, or each member of the body's "settings". */
int request_query_pairs(struct request *request, const char *key, struct settings *pairs);
int request_body_pairs(struct request *request, struct settings *pairs);

#endif
