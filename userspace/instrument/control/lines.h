/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CONTROL_LINES_H
#define BREATHCART_INSTRUMENT_CONTROL_LINES_H

/* Bytes on their way to or from a socket, a line of JSON at a time. */
#include <jansson.h>
#include <stdbool.h>
#include <sys/types.h>
#include <sys/un.h>

#include "core/base/error.h"

/* Start it zeroed. */
struct lines {
	char *bytes;
	size_t size, room;
};

void lines_add(struct lines *lines, const char *line);

/* One recv() or send(), with its result. */
ssize_t lines_receive(struct lines *lines, int fd);
ssize_t lines_send(struct lines *lines, int fd);

/* False without a whole line. The message is NULL if the line is not JSON. */
bool lines_take(struct lines *lines, json_t **message);

void lines_clear(struct lines *lines);

int socket_address(const char *path, struct sockaddr_un *address, struct error *error);

#endif
