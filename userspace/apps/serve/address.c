// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"

int address_parse(const char *text, union address *address, struct error *error)
{
	const char *colon = strrchr(text, ':');
	int length = colon ? (int)(colon - text) : 0;
	bool is_v6 = length > 2 && text[0] == '[' && text[length - 1] == ']';
	autofree char *host = xasprintf("%.*s", length - 2 * is_v6, text + is_v6);
	char *end = NULL;
	long port = colon ? strtol(colon + 1, &end, 10) : -1;

	*address = (union address){ .v6.sin6_family = is_v6 ? AF_INET6 : AF_INET };
	if (port < 0 || port > UINT16_MAX || *end || end == colon + 1 ||
	    inet_pton(address->any.sa_family, host,
		      is_v6 ? (void *)&address->v6.sin6_addr : &address->v4.sin_addr) != 1)
		return wrong_call(
			error, "'%s' is no address and port, such as 127.0.0.1:8642 or [::]:8642",
			text);
	address->v4.sin_port = htons(port); /* Both families keep it there. */
	return 0;
}

bool address_is_loopback(const union address *address)
{
	if (address->any.sa_family == AF_INET6)
		return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
	return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

char *address_text(const union address *address)
{
	bool is_v6 = address->any.sa_family == AF_INET6;
	char host[INET6_ADDRSTRLEN] = "";

	inet_ntop(address->any.sa_family,
		  is_v6 ? (const void *)&address->v6.sin6_addr : &address->v4.sin_addr, host,
		  sizeof(host));
	return xasprintf(is_v6 ? "[%s]:%u" : "%s:%u", host, ntohs(address->v4.sin_port));
}

int address_listen(union address *address, struct error *error)
{
	autofree char *text = address_text(address);
	int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0), on = 1;
	socklen_t size = sizeof(*address);

	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) &&
	    !bind(fd, &address->any, size) && !listen(fd, SOMAXCONN) &&
	    !getsockname(fd, &address->any, &size))
		return fd;
	error_set(error, false, "cannot listen on %s: %s", text, strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}
