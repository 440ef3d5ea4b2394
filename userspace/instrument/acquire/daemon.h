/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_DAEMON_H
#define BREATHCART_INSTRUMENT_ACQUIRE_DAEMON_H

/* breathcart-acquire: one loop that reads the sources, runs a protocol and answers the socket. */
#include "instrument/cart/source.h"

/* Each may be NULL. A path given here overrides the configuration. */
struct daemon_options {
	const char *config, *socket, *recordings, *calibration;
	struct source *cart; /* In place of the IIO devices. The daemon closes it. */
};

/* Runs until SIGTERM or SIGINT, and gives the exit status. */
int daemon_main(const struct daemon_options *options);

#endif
