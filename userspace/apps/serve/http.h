/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The HTTP server: takes a request's body, and routes it. docs/http-api.md lists the routes. */
#ifndef BREATHCART_APPS_SERVE_HTTP_H
#define BREATHCART_APPS_SERVE_HTTP_H

#include "apps/serve/request.h"

/* The certificate and its key are PEM texts, or both NULL. Gives NULL on failure. */
struct MHD_Daemon *http_start(const struct server *server, int listener, const char *certificate,
			      const char *key);

#endif
