/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_APPS_SERVE_RELAY_H
#define BREATHCART_APPS_SERVE_RELAY_H

/* Passes the daemon's live messages on to the viewers, and its status every second. */
#include "apps/serve/request.h"

/* Runs a thread, which finds the daemon again whenever it comes back. */
int relay_start(const struct server *server, struct error *error);
void relay_stop(void);

#endif
