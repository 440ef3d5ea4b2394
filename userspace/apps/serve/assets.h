/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The console's files, which the build compiles in from serve/web/. */
#ifndef BREATHCART_APPS_SERVE_ASSETS_H
#define BREATHCART_APPS_SERVE_ASSETS_H

#include "apps/serve/request.h"

struct web_file {
	const char *name;
	const unsigned char *bytes;
	size_t size;
};

/* Ends with a zeroed entry. */
extern const struct web_file web_files[];

int assets_reply(struct request *request);

#endif
