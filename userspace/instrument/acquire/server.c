// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/server.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdint.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "instrument/control/client.h"
#include "instrument/control/lines.h"

#define MOST_REQUEST_BYTES 65536
#define MOST_BEHIND_BYTES  (1 << 20)
#define MOST_SUBSCRIBERS   8
#define DIGITS		   9

struct client {
	int fd; /* -1 for a free place. */
	uint64_t last_heard;
	bool subscribed;
	bool done; /* It will ask no more. */
	struct lines in, out;
};

struct server {
	char *path;
	int lock, listener;
	struct client clients[SERVER_MAX_CLIENTS];
	uint64_t ticks;
};

struct server *server_claim(const char *path, struct error *error)
{
	struct server *server = xcalloc(1, sizeof(*server));
	autofree char *lock = xasprintf("%s.lock", path), *folder = xstrdup(path);
	struct stat status;

	*server = (struct server){ xstrdup(path), -1, -1 };
	for (size_t i = 0; i < SERVER_MAX_CLIENTS; i++)
		server->clients[i].fd = -1;
	mkdir(dirname(folder), 0777);
	if (!lstat(path, &status) && !S_ISSOCK(status.st_mode)) {
		error_set(error, false, "%s exists, and is not a socket", path);
	} else {
		server->lock = open(lock, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0660);
		if (server->lock >= 0 && !flock(server->lock, LOCK_EX | LOCK_NB))
			return server;
		error_set(error, false, "%s: %s", path,
			  errno == EWOULDBLOCK ? "breathcart-acquire is already running there" :
						 strerror(errno));
	}
	server_close(server);
	return NULL;
}

/* It is renamed into place, so that a socket that can be seen also answers. */
int server_listen(struct server *server, struct error *error)
{
	autofree char *fresh = xasprintf("%s~", server->path);
	struct sockaddr_un address;

	if (socket_address(fresh, &address, error))
		return -1;
	unlink(fresh);
	server->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (server->listener < 0 ||
	    bind(server->listener, (struct sockaddr *)&address, sizeof(address)) ||
	    chmod(fresh, 0660) || listen(server->listener, SOMAXCONN) ||
	    rename(fresh, server->path))
		return refuse(error, "%s: cannot listen: %s", server->path, strerror(errno));
	return 0;
}

static void drop(struct client *client)
{
	if (client->fd >= 0)
		close(client->fd);
	lines_clear(&client->in);
	lines_clear(&client->out);
	*client = (struct client){ .fd = -1 };
}

void server_close(struct server *server)
{
	if (!server)
		return;
	for (size_t i = 0; i < SERVER_MAX_CLIENTS; i++)
		drop(&server->clients[i]);
	if (server->listener >= 0) {
		unlink(server->path);
		close(server->listener);
	}
	if (server->lock >= 0)
		close(server->lock);
	free(server->path);
	free(server);
}

size_t server_watch(const struct server *server, struct pollfd *fds)
{
	size_t count = 1;

	fds[0] = (struct pollfd){ server->listener, POLLIN };
	for (const struct client *client = server->clients;
	     client < server->clients + SERVER_MAX_CLIENTS; client++) {
		short events = client->done ? 0 : POLLIN;

		/* One that does not read its replies gets to ask no more. */
		if (client->fd >= 0)
			fds[count++] =
				(struct pollfd){ client->fd, client->out.size ? POLLOUT : events };
	}
	return count;
}

static char *format(json_t *message)
{
	char *line = json_dumps(message, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));

	json_decref(message);
	return line ? line : xstrdup("{}");
}

static void queue(struct client *client, json_t *message)
{
	autofree char *line = format(message);

	lines_add(&client->out, line);
}

static void queue_refusal(struct client *client, const struct error *error)
{
	queue(client, json_pack("{sosb}", "error", json_text(error->text), "wrong_call",
				error->wrong_call));
}

static size_t count_subscribers(const struct server *server)
{
	size_t count = 0;

	for (size_t i = 0; i < SERVER_MAX_CLIENTS; i++)
		count += server->clients[i].subscribed;
	return count;
}

static void answer(struct server *server, struct client *client, const json_t *request,
		   const struct server_handler *handler)
{
	const char *command = message_text(request, "command");
	json_t *reply = NULL;
	struct error error;

	if (!command) {
		error_set(&error, true,
			  "a request is one line of JSON, an object with a \"command\"");
	} else if (!text_equal(command, "subscribe")) {
		reply = handler->answer(handler->context, request, &error);
	} else if (count_subscribers(server) == MOST_SUBSCRIBERS) {
		error_set(&error, false, "there are already %d subscribers", MOST_SUBSCRIBERS);
	} else {
		queue(client, json_object());
		client->subscribed = true;
		reply = handler->greet(handler->context);
	}
	if (reply)
		queue(client, reply);
	else
		queue_refusal(client, &error);
}

/* One request a turn, so that no client holds the loop up. Its reply's POLLOUT brings the next turn. */
static void serve(struct server *server, struct client *client, short events,
		  const struct server_handler *handler)
{
	json_t *request = NULL;
	struct error error;

	if (events & POLLIN) {
		ssize_t count = lines_receive(&client->in, client->fd);

		client->done = !count || (count < 0 && errno != EAGAIN && errno != EINTR);
		client->last_heard = ++server->ticks;
	}
	if (client->out.size)
		lines_send(&client->out, client->fd);
	if (client->subscribed)
		client->in.size = 0;
	if (!client->out.size && lines_take(&client->in, &request)) {
		answer(server, client, request, handler);
		json_decref(request);
	} else if (!client->out.size && client->in.size > MOST_REQUEST_BYTES) {
		error_set(&error, true, "a request may have at most %d bytes", MOST_REQUEST_BYTES);
		queue_refusal(client, &error);
		client->in.size = 0;
		client->done = true;
	} else if (events & (POLLHUP | POLLERR) ||
		   (client->done && !client->subscribed && !client->out.size)) {
		drop(client);
	}
}

/* When all places are taken the longest idle goes, so that a call for the safe state is always heard. */
static void admit(struct server *server)
{
	int fd = accept4(server->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
	struct client *place = NULL;

	for (struct client *client = server->clients; client < server->clients + SERVER_MAX_CLIENTS;
	     client++)
		if (!client->subscribed && (!place || client->last_heard < place->last_heard))
			place = client;
	if (fd >= 0 && place) {
		drop(place);
		*place = (struct client){ fd, ++server->ticks };
	}
}

void server_service(struct server *server, const struct pollfd *fds,
		    const struct server_handler *handler)
{
	const struct pollfd *next = fds + 1;

	for (struct client *client = server->clients; client < server->clients + SERVER_MAX_CLIENTS;
	     client++) {
		if (client->fd < 0)
			continue;
		if (next->revents)
			serve(server, client, next->revents, handler);
		next++;
	}
	if (fds[0].revents)
		admit(server);
}

void server_publish(struct server *server, json_t *message)
{
	autofree char *line = NULL;

	if (!count_subscribers(server)) {
		json_decref(message);
		return;
	}
	line = format(message);
	for (size_t i = 0; i < SERVER_MAX_CLIENTS; i++)
		if (server->clients[i].subscribed)
			lines_add(&server->clients[i].out, line);
}

void server_flush(struct server *server)
{
	for (struct client *client = server->clients; client < server->clients + SERVER_MAX_CLIENTS;
	     client++) {
		if (client->subscribed && client->out.size)
			lines_send(&client->out, client->fd);
		if (client->out.size > MOST_BEHIND_BYTES)
			drop(client);
	}
}
