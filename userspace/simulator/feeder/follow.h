/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_FEEDER_FOLLOW_H
#define BREATHCART_SIMULATOR_FEEDER_FOLLOW_H

/* The feeder's loop: a subject sits down for each test that the daemon starts, and obeys it. */
#include "simulator/feeder/feeder.h"

struct follow_options {
	const char *socket; /* NULL for the usual one. */
	const char *truth; /* Gets the true values of each test as it ends; may be NULL. */
	bool once; /* Return after the first test. */
	bool alone; /* No daemon: perform at once, and return when the subject is done. */
};

/* Prints "ready" whenever it has reached the daemon. It waits for one that is not there. */
int follow_daemon(struct feeder *feeder, const struct follow_options *options, struct error *error);

#endif
