/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Server-sent events. All viewers read one ring of the latest messages, each at its own pace, so one
 * that stalls costs the others nothing and takes no more memory.
 */
#ifndef BREATHCART_APPS_SERVE_STREAM_H
#define BREATHCART_APPS_SERVE_STREAM_H

#include "apps/serve/request.h"

/* One line of JSON. After a fresh start, a new viewer gets nothing that came before it. */
void stream_publish(const char *message, bool fresh_start);

/* GET /api/live. A new viewer first gets the ring, and one that falls behind it an event "lost". */
int stream_reply(struct request *request);

/* Ends every viewer's response. */
void stream_close(void);

#endif
