/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Keeps room among the server's connections for a request for the safe state. */
#ifndef BREATHCART_APPS_SERVE_CONNECTIONS_H
#define BREATHCART_APPS_SERVE_CONNECTIONS_H

#include <microhttpd.h>
#include <stdbool.h>

#define MOST_CONNECTIONS 128

/* For MHD_OPTION_NOTIFY_CONNECTION. When few are left, it hangs up on the one that is idle longest. */
void connections_notice(void *unused, struct MHD_Connection *connection, void **context,
			enum MHD_ConnectionNotificationCode code);

/* Around a request. False if so many are under way that only an urgent one should be taken. */
bool connection_begin_request(struct MHD_Connection *connection);
void connection_end_request(struct MHD_Connection *connection);

#endif
