/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_APPS_SERVE_ADDRESS_H
#define BREATHCART_APPS_SERVE_ADDRESS_H

/* Where the server listens. */
#include <netinet/in.h>

#include "core/base/error.h"

union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* From "127.0.0.1:8642" or "[::1]:8642". */
int address_parse(const char *text, union address *address, struct error *error);

bool address_is_loopback(const union address *address);

/* Gives a listening socket, or -1. A port of 0 is replaced by the one that was free. */
int address_listen(union address *address, struct error *error);

/* In the form that address_parse() reads. The caller frees it. */
char *address_text(const union address *address);

#endif
