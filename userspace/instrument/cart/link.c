// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/link.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"

#define RETRY_NS   NS_PER_S
#define CONNECT_NS (5 * NS_PER_S)

/* A peer that has lost power or its cable says nothing, and is given up after this. */
#define UNANSWERED_S 5

/* The C library's thread reads this until it is done, so it shares nothing with the link. */
struct lookup {
	struct gaicb request;
	struct addrinfo hints;
	char host[NI_MAXHOST], port[NI_MAXSERV];
};

void link_init(struct link *link, const char *host, const char *port)
{
	*link = (struct link){ .host = host, .port = port, .fd = -1, .due_ns = INT64_MIN };
}

static void end_lookup(struct link *link)
{
	if (link->lookup->request.ar_result)
		freeaddrinfo(link->lookup->request.ar_result);
	free(link->lookup);
	link->lookup = NULL;
}

void link_close(struct link *link)
{
	if (link->fd >= 0)
		close(link->fd);
	if (link->lookup && gai_cancel(&link->lookup->request) != EAI_NOTCANCELED)
		end_lookup(link);
}

void link_drop(struct link *link, const char *why, int64_t now_ns)
{
	snprintf(link->trouble, sizeof(link->trouble), "%s", why);
	if (link->fd >= 0)
		close(link->fd);
	link->fd = -1;
	link->state = LINK_DOWN;
	link->due_ns = now_ns + RETRY_NS;
}

struct pollfd link_watch(const struct link *link)
{
	return (struct pollfd){ link->fd, link->state == LINK_CONNECTING ? POLLOUT : POLLIN };
}

static void set_option(int fd, int level, int name, int value)
{
	setsockopt(fd, level, name, &value, sizeof(value));
}

/* Each attempt takes the next of the host's addresses. */
static void start_connecting(struct link *link, const struct addrinfo *addresses, int64_t now_ns)
{
	const struct addrinfo *address = addresses;
	unsigned int skipped = 0;

	for (; skipped < link->attempts && address->ai_next; skipped++)
		address = address->ai_next;
	if (skipped < link->attempts) {
		address = addresses;
		link->attempts = 0;
	}
	link->attempts++;
	link->fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (link->fd < 0 ||
	    (connect(link->fd, address->ai_addr, address->ai_addrlen) && errno != EINPROGRESS)) {
		link_drop(link, strerror(errno), now_ns);
		return;
	}
	set_option(link->fd, IPPROTO_TCP, TCP_NODELAY, 1);
	set_option(link->fd, SOL_SOCKET, SO_KEEPALIVE, 1);
	set_option(link->fd, IPPROTO_TCP, TCP_KEEPIDLE, UNANSWERED_S);
	set_option(link->fd, IPPROTO_TCP, TCP_KEEPINTVL, 1);
	set_option(link->fd, IPPROTO_TCP, TCP_USER_TIMEOUT, 1000 * UNANSWERED_S);
	link->state = LINK_CONNECTING;
	link->due_ns = now_ns + CONNECT_NS;
}

static void start_lookup(struct link *link, int64_t now_ns)
{
	struct lookup *lookup = xcalloc(1, sizeof(*lookup));
	struct gaicb *request = &lookup->request;
	int status;

	snprintf(lookup->host, sizeof(lookup->host), "%s", link->host);
	snprintf(lookup->port, sizeof(lookup->port), "%s", link->port);
	lookup->hints = (struct addrinfo){ .ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM };
	*request = (struct gaicb){ lookup->host, lookup->port, &lookup->hints };
	link->lookup = lookup;
	link->state = LINK_RESOLVING;
	status = getaddrinfo_a(GAI_NOWAIT, &request, 1, NULL);
	if (status) {
		end_lookup(link);
		link_drop(link, gai_strerror(status), now_ns);
	}
}

static void attempt(struct link *link, int64_t now_ns)
{
	const struct addrinfo numeric = { .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
					  .ai_socktype = SOCK_STREAM };
	struct addrinfo *addresses;

	if (getaddrinfo(link->host, link->port, &numeric, &addresses)) {
		start_lookup(link, now_ns);
		return;
	}
	start_connecting(link, addresses, now_ns);
	freeaddrinfo(addresses);
}

static void check_lookup(struct link *link, int64_t now_ns)
{
	int status = gai_error(&link->lookup->request);

	if (status == EAI_INPROGRESS)
		return;
	if (status)
		link_drop(link, gai_strerror(status), now_ns);
	else
		start_connecting(link, link->lookup->request.ar_result, now_ns);
	end_lookup(link);
}

static bool check_connection(struct link *link, short revents, int64_t now_ns)
{
	int cause = ETIMEDOUT;
	socklen_t size = sizeof(cause);

	if (!revents && now_ns < link->due_ns)
		return false;
	if (revents)
		getsockopt(link->fd, SOL_SOCKET, SO_ERROR, &cause, &size);
	if (cause) {
		link_drop(link, strerror(cause), now_ns);
		return false;
	}
	link->state = LINK_UP;
	link->attempts--; /* The same address is the first to try next time. */
	*link->trouble = '\0';
	return true;
}

bool link_advance(struct link *link, short revents, int64_t now_ns)
{
	if (link->state == LINK_CONNECTING)
		return check_connection(link, revents, now_ns);
	if (link->state == LINK_RESOLVING)
		check_lookup(link, now_ns);
	else if (link->state == LINK_DOWN && now_ns >= link->due_ns)
		attempt(link, now_ns);
	return false;
}

size_t link_read(struct link *link, char *bytes, size_t room, int64_t now_ns)
{
	ssize_t got = read(link->fd, bytes, room);

	if (got > 0)
		return (size_t)got;
	if (!got)
		link_drop(link, "The instrument closed the connection", now_ns);
	else if (errno != EAGAIN && errno != EINTR)
		link_drop(link, strerror(errno), now_ns);
	return 0;
}

void link_write(struct link *link, const char *text, int64_t now_ns)
{
	ssize_t sent = send(link->fd, text, strlen(text), MSG_NOSIGNAL);

	if (sent < 0 && errno != EAGAIN)
		link_drop(link, strerror(errno), now_ns);
	else if (sent != (ssize_t)strlen(text))
		link_drop(link, "The instrument does not read what it is sent", now_ns);
}
