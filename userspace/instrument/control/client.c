// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/control/client.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/result/json-pairs.h"
#include "core/result/json.h"
#include "instrument/control/lines.h"

#define REPLY_S 10

struct control {
	int fd;
	struct lines received;
};

const char *control_path(const char *path)
{
	const char *variable = getenv("BREATHCART_SOCKET");

	if (path)
		return path;
	return variable && *variable ? variable : CONTROL_SOCKET;
}

static int reach(int fd, const char *path, struct error *error)
{
	const struct timeval limit = { .tv_sec = REPLY_S };
	struct sockaddr_un address;

	if (socket_address(path, &address, error))
		return -1;
	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof(limit)) &&
	    !connect(fd, (struct sockaddr *)&address, sizeof(address)))
		return 0;
	if (errno == ENOENT || errno == ECONNREFUSED)
		return refuse(error, "breathcart-acquire is not running: nothing answers at %s",
			      path);
	if (errno == EACCES)
		return refuse(error, "%s: permission denied; join the group breathcart", path);
	return refuse(error, "%s: cannot reach breathcart-acquire: %s", path, strerror(errno));
}

struct control *control_connect(const char *path, struct error *error)
{
	struct control *control = xcalloc(1, sizeof(*control));

	control->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	if (!reach(control->fd, control_path(path), error))
		return control;
	control_close(control);
	return NULL;
}

void control_close(struct control *control)
{
	if (!control)
		return;
	if (control->fd >= 0)
		close(control->fd);
	lines_clear(&control->received);
	free(control);
}

int control_fd(const struct control *control)
{
	return control->fd;
}

int control_next(struct control *control, int timeout_ms, json_t **message, struct error *error)
{
	struct pollfd readable = { control->fd, POLLIN };

	while (!lines_take(&control->received, message)) {
		if (poll(&readable, 1, timeout_ms) <= 0)
			return 0;
		if (lines_receive(&control->received, control->fd) <= 0)
			return refuse(error, "the connection to breathcart-acquire was lost");
	}
	return *message ? 1 : refuse(error, "breathcart-acquire sent a line that is not JSON");
}

/* Takes over the request. */
static int send_request(struct control *control, json_t *request, struct error *error)
{
	autofree char *line = json_dumps(request, JSON_COMPACT);
	struct lines lines = { 0 };
	int status = 0;

	json_decref(request);
	lines_add(&lines, line);
	while (!status && lines.size)
		if (lines_send(&lines, control->fd) < 0 && errno != EINTR)
			status = refuse(error, "cannot reach breathcart-acquire: %s",
					strerror(errno));
	lines_clear(&lines);
	return status;
}

static json_t *ask(struct control *control, json_t *request, struct error *error)
{
	double until_s = clock_now_s() + REPLY_S;
	int status = send_request(control, request, error);
	json_t *reply = NULL;

	while (!status && clock_now_s() < until_s)
		status = control_next(control, 1000, &reply, error);
	if (!status)
		error_set(error, false, "breathcart-acquire has not answered for %d s", REPLY_S);
	if (status <= 0)
		return NULL;
	if (!message_text(reply, "error"))
		return reply;
	error_set(error, json_is_true(json_object_get(reply, "wrong_call")), "%s",
		  message_text(reply, "error"));
	json_decref(reply);
	return NULL;
}

json_t *control_status(struct control *control, struct error *error)
{
	return ask(control, json_pack("{ss}", "command", "status"), error);
}

json_t *control_start(struct control *control, const char *protocol, const char *file,
		      const struct settings *pairs, struct error *error)
{
	return ask(control,
		   json_pack("{sssososo}", "command", "start", "protocol", json_text(protocol),
			     "file", json_text(file), "settings", json_from_pairs(pairs)),
		   error);
}

json_t *control_calibrate(struct control *control, const char *sensor, const struct settings *pairs,
			  struct error *error)
{
	return ask(control,
		   json_pack("{sssoso}", "command", "calibrate", "sensor", json_text(sensor),
			     "settings", json_from_pairs(pairs)),
		   error);
}

json_t *control_stop(struct control *control, struct error *error)
{
	return ask(control, json_pack("{ss}", "command", "stop"), error);
}

json_t *control_safe(struct control *control, struct error *error)
{
	return ask(control, json_pack("{ss}", "command", "safe"), error);
}

json_t *control_note(struct control *control, const char *text, struct error *error)
{
	return ask(control, json_pack("{ssso}", "command", "note", "text", json_text(text)), error);
}

int control_subscribe(struct control *control, struct error *error)
{
	json_t *reply = ask(control, json_pack("{ss}", "command", "subscribe"), error);
	int status = reply ? 0 : -1;

	json_decref(reply);
	return status;
}

const char *message_text(const json_t *message, const char *key)
{
	return json_string_value(json_object_get(message, key));
}

double message_number(const json_t *message, const char *key)
{
	const json_t *member = json_object_get(message, key);

	return json_is_number(member) ? json_number_value(member) : NAN;
}
