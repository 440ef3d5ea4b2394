/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_SERVER_H
#define BREATHCART_INSTRUMENT_ACQUIRE_SERVER_H

/* The daemon's end of the control socket. It never waits for a client. */
#include <jansson.h>
#include <poll.h>

#include "core/base/error.h"

enum {
	SERVER_MAX_CLIENTS = 32,
	SERVER_MAX_FDS = SERVER_MAX_CLIENTS + 1,
};

struct server;

struct server_handler {
	json_t *(*answer)(void *context, const json_t *request, struct error *error);
	json_t *(*greet)(void *context); /* A subscriber's first message. */
	void *context;
};

/* Refuses if another daemon has that path. The socket appears only with server_listen(). */
struct server *server_claim(const char *path, struct error *error);
int server_listen(struct server *server, struct error *error);
void server_close(struct server *server);

size_t server_watch(const struct server *server, struct pollfd *fds);
void server_service(struct server *server, const struct pollfd *fds,
		    const struct server_handler *handler);

/* Takes over the message, and queues it for every subscriber. */
void server_publish(struct server *server, json_t *message);

/* Sends as much of what is queued as the sockets take. */
void server_flush(struct server *server);

#endif
