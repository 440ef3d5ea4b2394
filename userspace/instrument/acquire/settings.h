/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_SETTINGS_H
#define BREATHCART_INSTRUMENT_ACQUIRE_SETTINGS_H

/* What the daemon takes from its options and its configuration. */
#include "instrument/acquire/daemon.h"

#define DAEMON_CONFIG "/etc/breathcart/cart.conf"

enum {
	DAEMON_MAX_SOURCES = 12
};

struct daemon_settings {
	struct config config;
	struct settings apparatus; /* Each test gets these, unless it has its own. */
	char *socket, *recordings, *calibration; /* The last two are absolute. */
	int priority; /* Of the loop, under SCHED_FIFO; 0 for none. */
};

/* Also makes the folder of recordings. Clear them afterwards, even on failure. */
int daemon_settings_load(struct daemon_settings *settings, const struct daemon_options *options,
			 struct error *error);
void daemon_settings_clear(struct daemon_settings *settings);

/* Appends a source for each outside instrument. */
int daemon_open_instruments(const struct config *config, struct source **sources, size_t *count,
			    struct error *error);

#endif
