/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_APPS_CLI_FOLLOW_H
#define BREATHCART_APPS_CLI_FOLLOW_H

/* Following a test on the cart from a terminal. */
#include "apps/cli/command.h"
#include "instrument/control/client.h"

#define SOCKET_OPTION                                                                              \
	{                                                                                          \
		"socket", 0, "PATH",                                                               \
			"The daemon's socket (default: $BREATHCART_SOCKET, or " CONTROL_SOCKET ")" \
	}

struct follower {
	struct control *requests, *messages;
	json_t *status; /* From before the test. */
	const char *socket;
};

/* Close it afterwards, even on failure. */
int follower_open(struct follower *follower, const struct arguments *arguments,
		  struct error *error);
void follower_close(struct follower *follower);

/*
 * Shows prompts, faults and live values on standard error until the test that records to that path
 * is over. Ctrl-C stops it, and a line typed at a terminal is a note. Gives the message "end".
 */
json_t *follower_run(struct follower *follower, const char *path, struct error *error);

#endif
