/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Who may use the API: the console's own pages and plain programs, with the token if there is one. */
#ifndef BREATHCART_APPS_SERVE_ACCESS_H
#define BREATHCART_APPS_SERVE_ACCESS_H

#include "apps/serve/request.h"

/* Turns away another origin's page. */
int access_check_origin(struct request *request);
int access_check_token(struct request *request);

/* POST /api/login: exchanges the token for a cookie. */
int access_log_in(struct request *request);

/* The headers that keep a response from other origins. */
void access_protect(struct MHD_Response *response);

#endif
