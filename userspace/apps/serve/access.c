// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/access.h"

#include <arpa/inet.h>
#include <gnutls/gnutls.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

#define COOKIE "breathcart_token"
#define BEARER "Bearer "

static bool names_loopback(const char *host)
{
	size_t length = *host == '[' ? strcspn(host, "]") + 1 : strcspn(host, ":");
	autofree char *name = xasprintf("%.*s", (int)length, host);
	struct in_addr address;

	if (inet_pton(AF_INET, name, &address) == 1)
		return ntohl(address.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
	return text_in_list("localhost|[::1]", name);
}

int access_check_origin(struct request *request)
{
	const char *host = request_header(request, MHD_HTTP_HEADER_HOST);
	const char *origin = request_header(request, "Origin");
	const char *site = request_header(request, "Sec-Fetch-Site");
	const char *authority = origin ? strstr(origin, "://") : NULL;

	/* A foreign name can be made to resolve to this machine, and would then be its own origin. */
	if (!host || (!request->server->token && !names_loopback(host)))
		return reply_failure(request, MHD_HTTP_FORBIDDEN,
				     "without a token the server answers only to localhost");
	if ((origin && !(authority && text_equal(authority + strlen("://"), host))) ||
	    (site && !text_in_list("same-origin|none", site)))
		return reply_failure(request, MHD_HTTP_FORBIDDEN,
				     "a page from another origin may not use this API");
	return 0;
}

static bool is_token(const struct request *request, const char *text)
{
	const char *token = request->server->token;

	return text && strlen(text) == strlen(token) && !gnutls_memcmp(text, token, strlen(token));
}

int access_check_token(struct request *request)
{
	const char *header = request_header(request, MHD_HTTP_HEADER_AUTHORIZATION);

	if (!request->server->token ||
	    is_token(request,
		     MHD_lookup_connection_value(request->connection, MHD_COOKIE_KIND, COOKIE)) ||
	    (header && !strncasecmp(header, BEARER, strlen(BEARER)) &&
	     is_token(request, header + strlen(BEARER))))
		return 0;
	return reply_failure(request, MHD_HTTP_UNAUTHORIZED,
			     "the access token is missing or wrong");
}

int access_log_in(struct request *request)
{
	const struct server *server = request->server;
	autofree char *cookie = NULL;

	if (server->token && !is_token(request, request_text(request, "token")))
		return reply_failure(request, MHD_HTTP_UNAUTHORIZED,
				     "that is not the access token");
	if (reply_json(request, json_object()))
		return -1;
	if (server->token && request->response) {
		cookie = xasprintf(COOKIE "=%s; Path=/api; HttpOnly; SameSite=Strict%s",
				   server->token, server->uses_tls ? "; Secure" : "");
		MHD_add_response_header(request->response, MHD_HTTP_HEADER_SET_COOKIE, cookie);
	}
	return 0;
}

void access_protect(struct MHD_Response *response)
{
	static const char *const headers[][2] = {
		{ "Content-Security-Policy",
		  "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'" },
		{ "Cross-Origin-Resource-Policy", "same-origin" },
		{ "X-Content-Type-Options", "nosniff" },
		{ "Referrer-Policy", "same-origin" },
		{ "Cache-Control", "no-store" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(headers); i++)
		MHD_add_response_header(response, headers[i][0], headers[i][1]);
}
