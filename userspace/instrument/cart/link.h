/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_LINK_H
#define BREATHCART_INSTRUMENT_CART_LINK_H

/* A TCP connection that is made again whenever it fails. No call waits, not even for a host's name. */
#include <poll.h>
#include <stddef.h>
#include <stdint.h>

#include "core/base/error.h"

enum link_state {
	LINK_DOWN,
	LINK_RESOLVING,
	LINK_CONNECTING,
	LINK_UP,
};

struct link {
	const char *host, *port;
	enum link_state state;
	char trouble[160]; /* Why it last failed; "" while it is up and before the first failure. */
	int fd;
	int64_t due_ns; /* Of the next attempt, or of giving up this one. */
	unsigned int attempts;
	struct lookup *lookup;
};

/* The host and the port must outlast it. */
void link_init(struct link *link, const char *host, const char *port);
void link_close(struct link *link);

struct pollfd link_watch(const struct link *link);

/* Takes what poll() found. True when the link has just come up. */
bool link_advance(struct link *link, short revents, int64_t now_ns);

/* These two drop the link if it has failed. The first gives the bytes that were waiting, or 0. */
size_t link_read(struct link *link, char *bytes, size_t room, int64_t now_ns);
void link_write(struct link *link, const char *text, int64_t now_ns);

void link_drop(struct link *link, const char *why, int64_t now_ns);

#endif
