/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CART_KEEPER_H
#define BREATHCART_INSTRUMENT_CART_KEEPER_H

/*
 * A keeper is a thread that does the slow work on one device for the daemon's loop: it opens it,
 * tries again while it is absent, and reads its counters.
 */
#include "instrument/cart/device.h"

struct keeper;

struct keeper_news {
	struct connection *connection; /* A new one, which the loop now owns; or NULL. */
	char *trouble; /* Why there is none, or why the last is of no more use; or NULL. Free it. */
	bool has_counters;
	int64_t counters[DEVICE_COUNTERS];
};

/* The spec must outlast it. The eventfd is signalled when a connection or trouble is waiting. */
struct keeper *keeper_start(const struct device_spec *spec, bool streaming, int wake_fd);
void keeper_stop(struct keeper *keeper);

/* Asks for a new connection, once the last has been freed. */
void keeper_reconnect(struct keeper *keeper, bool streaming);

struct keeper_news keeper_take(struct keeper *keeper);

#endif
