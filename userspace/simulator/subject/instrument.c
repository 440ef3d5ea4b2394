// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/instrument.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/cart/feed-line.h"
#include "simulator/subject/lab-lines.h"

#define TICK_MS 20
#define STEP_S	0.02

#define HIGHEST_LOAD_W 1000

/* The daemon drops a connection's first line, which might be half of one. */
#define GREETING "# breathcart's simulated instrument\n"

struct server {
	const struct instrument_options *options;
	int listener, client, relay;
	struct feed_line heard;
	double load_w;
	double start_s, time_s;
};

static int listen_on_loopback(struct server *server, unsigned int *port, struct error *error)
{
	struct sockaddr_in address = { .sin_family = AF_INET,
				       .sin_port = htons((uint16_t)*port),
				       .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	socklen_t size = sizeof(address);

	server->listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (server->listener < 0 ||
	    setsockopt(server->listener, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int)) ||
	    bind(server->listener, (struct sockaddr *)&address, size) ||
	    listen(server->listener, 1) ||
	    getsockname(server->listener, (struct sockaddr *)&address, &size))
		return refuse(error, "cannot listen on port %u: %s", *port, strerror(errno));
	*port = ntohs(address.sin_port);
	return 0;
}

static int open_relay(struct server *server, const char *path, struct error *error)
{
	server->relay = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	if (server->relay < 0)
		return refuse(error, "%s: %s", path, strerror(errno));
	lseek(server->relay, 0, SEEK_END);
	return 0;
}

static void hang_up(struct server *server)
{
	if (server->client >= 0)
		close(server->client);
	server->client = -1;
}

static void say(struct server *server, const char *bytes, size_t size)
{
	if (server->client >= 0 && send(server->client, bytes, size, MSG_NOSIGNAL) != (ssize_t)size)
		hang_up(server);
}

/* A new connection takes the place of the last. */
static void answer(struct server *server)
{
	int client = accept4(server->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	if (client < 0)
		return;
	hang_up(server);
	setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	server->client = client;
	server->heard = (struct feed_line){ 0 };
	if (!server->options->relay)
		say(server, GREETING, strlen(GREETING));
}

static void hear_load(struct server *server)
{
	char bytes[256];
	ssize_t size = read(server->client, bytes, sizeof(bytes));
	double load_w;

	if (size <= 0)
		hang_up(server);
	for (ssize_t i = 0; i < size; i++)
		if (feed_line_add(&server->heard, bytes[i]) &&
		    text_to_number(server->heard.text, &load_w) && load_w >= 0 &&
		    load_w <= HIGHEST_LOAD_W)
			server->load_w = load_w;
}

static void measure(struct server *server)
{
	struct voc_lab *lab = server->options->lab;
	struct voc_row row;

	while (server->time_s <= clock_now_s() - server->start_s) {
		voc_lab_step(lab, STEP_S, server->load_w, false, NULL);
		if (voc_lab_read(lab, server->options->which, &row)) {
			autofree char *line = lab_line(&row, server->time_s);

			say(server, line, strlen(line));
		}
		server->time_s += STEP_S;
	}
}

static void relay(struct server *server)
{
	char bytes[FEED_LINE_BYTES];
	ssize_t size;

	while ((size = read(server->relay, bytes, sizeof(bytes))) > 0)
		say(server, bytes, (size_t)size);
}

static int serve(struct server *server, struct error *error)
{
	for (;;) {
		struct pollfd fds[] = { { server->listener, POLLIN }, { server->client, POLLIN } };

		if (poll(fds, ARRAY_SIZE(fds), TICK_MS) < 0 && errno != EINTR)
			return refuse(error, "cannot wait: %s", strerror(errno));
		if (fds[1].revents)
			hear_load(server);
		if (fds[0].revents)
			answer(server);
		if (server->options->relay)
			relay(server);
		else
			measure(server);
	}
}

int instrument_serve(const struct instrument_options *options, FILE *out, struct error *error)
{
	struct server server = { options, -1, -1, -1, .start_s = clock_now_s() };
	unsigned int port = options->port;

	if (!listen_on_loopback(&server, &port, error) &&
	    (!options->relay || !open_relay(&server, options->relay, error))) {
		autofree char *section = lab_feed_section(options->which, port);

		fputs(section, out);
		fflush(out);
		serve(&server, error);
	}
	hang_up(&server);
	if (server.listener >= 0)
		close(server.listener);
	if (server.relay >= 0)
		close(server.relay);
	return -1;
}
