// SPDX-License-Identifier: GPL-3.0-or-later
/* breathcart-serve: the console and its HTTP API. */
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "apps/cli/help.h"
#include "apps/serve/address.h"
#include "apps/serve/folder.h"
#include "apps/serve/http.h"
#include "apps/serve/relay.h"
#include "apps/serve/stream.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "instrument/control/client.h"

#define DEFAULT_ADDRESS "127.0.0.1:8642"
#define DEFAULT_UPLOAD	"256"
#define SHORTEST_TOKEN	16
#define TOKEN_LETTERS	"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~+/="

static const struct option_spec options[] = {
	{ "recordings", 0, "DIR", "The daemon's folder of recordings (" RECORDINGS_FOLDER ")" },
	{ "socket", 0, "PATH", "The daemon's socket (" CONTROL_SOCKET ")" },
	{ "listen", 0, "ADDRESS:PORT", "Where to listen (" DEFAULT_ADDRESS ")" },
	{ "token-file", 0, "FILE", "Demand the token in this file; needed off loopback" },
	{ "tls-cert", 0, "FILE", "Speak HTTPS, with this PEM certificate" },
	{ "tls-key", 0, "FILE", "The certificate's PEM key" },
	{ "upload-limit", 0, "MB", "The largest file that may be sent (" DEFAULT_UPLOAD ")" },
	{ "version", 0, NULL, "Print the version" },
	{ 0 },
};

static const char *option_or(const struct arguments *arguments, const char *name,
			     const char *fallback)
{
	const char *value = arguments_option(arguments, name);

	return value ? value : fallback;
}

/* Leaves the text NULL when the option was not given. */
static int read_option_file(const struct arguments *arguments, const char *name, char **text,
			    struct error *error)
{
	const char *path = arguments_option(arguments, name);
	FILE *file = path ? fopen(path, "re") : NULL;
	size_t room = 0;
	int status = 0;

	if (path && (!file || getdelim(text, &room, '\0', file) < 0))
		status = refuse(error, "%s: %s", path,
				file && feof(file) ? "the file is empty" : strerror(errno));
	if (file)
		fclose(file);
	return status;
}

static int check_token(const char *token, const union address *address, struct error *error)
{
	if (!token && !address_is_loopback(address))
		return wrong_call(error, "an address other than loopback needs --token-file");
	if (token && (strlen(token) < SHORTEST_TOKEN || token[strspn(token, TOKEN_LETTERS)]))
		return refuse(error,
			      "the token must be at least %d letters, digits or signs of -._~+/=",
			      SHORTEST_TOKEN);
	return 0;
}

/* Keeps systemd's watchdog quiet until one of the signals comes. */
static void wait_for(const sigset_t *signals)
{
	const struct timespec second = { .tv_sec = 1 };

	sd_notify(0, "READY=1");
	while (sigtimedwait(signals, NULL, &second) < 0)
		sd_notify(0, "WATCHDOG=1");
}

static int run_server(const struct server *server, union address *address, const char *certificate,
		      const char *key, struct error *error)
{
	int listener = address_listen(address, error);
	autofree char *where = address_text(address);
	struct MHD_Daemon *http;
	sigset_t signals;

	if (listener < 0)
		return -1;
	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	pthread_sigmask(SIG_BLOCK, &signals, NULL);
	folder_tidy();
	http = http_start(server, listener, certificate, key);
	if (!http)
		return refuse(error, "cannot start%s",
			      key ? ": are the certificate and its key a PEM pair?" : "");
	if (relay_start(server, error))
		return -1;

	printf("The console is at %s://%s/\n", key ? "https" : "http", where);
	fflush(stdout);
	wait_for(&signals);
	stream_close();
	MHD_stop_daemon(http);
	relay_stop();
	return 0;
}

static int serve(const struct arguments *arguments, struct error *error)
{
	const char *folder = option_or(arguments, "recordings", RECORDINGS_FOLDER);
	const char *socket = control_path(arguments_option(arguments, "socket"));
	autofree char *here = get_current_dir_name(), *token = NULL, *certificate = NULL,
		      *key = NULL;
	autofree char *socket_path = *socket == '/' ? xstrdup(socket) :
						      xasprintf("%s/%s", here, socket);
	autofree char *folder_path = realpath(folder, NULL);
	struct server server = { .folder = folder_path, .socket = socket_path };
	union address address;
	double limit_mb;

	if (arguments->word_count)
		return wrong_call(error, "unexpected word '%s'", arguments->words[0]);
	if (!text_to_number(option_or(arguments, "upload-limit", DEFAULT_UPLOAD), &limit_mb) ||
	    limit_mb < 0 || limit_mb > 2000)
		return wrong_call(error, "--upload-limit must be from 0 to 2000");
	if (!arguments_option(arguments, "tls-cert") != !arguments_option(arguments, "tls-key"))
		return wrong_call(error, "--tls-cert and --tls-key go together");
	if (address_parse(option_or(arguments, "listen", DEFAULT_ADDRESS), &address, error) ||
	    read_option_file(arguments, "token-file", &token, error) ||
	    read_option_file(arguments, "tls-cert", &certificate, error) ||
	    read_option_file(arguments, "tls-key", &key, error))
		return -1;
	server.token = token ? text_trim(token) : NULL;
	server.uses_tls = key;
	server.upload_limit = (size_t)(limit_mb * 1e6);
	if (check_token(server.token, &address, error))
		return -1;
	if (chdir(folder))
		return refuse(error, "%s: %s", folder, strerror(errno));
	return run_server(&server, &address, certificate, key, error);
}

int main(int argc, char **argv)
{
	struct arguments arguments;
	struct error error = { 0 };
	int status = arguments_parse(options, argc, argv, &arguments, &error);

	if (!status && arguments_option(&arguments, "help")) {
		puts("Usage: breathcart-serve [OPTION]...\nServe the operator's console and its HTTP API.");
		help_print_options(options, stdout);
		puts("\nExample:\n  breathcart-serve --listen 0.0.0.0:8642 --token-file token");
	} else if (!status && arguments_option(&arguments, "version")) {
		puts("breathcart-serve " BREATHCART_VERSION);
	} else if (!status) {
		status = serve(&arguments, &error);
	}
	arguments_clear(&arguments);
	if (status)
		fprintf(stderr, "breathcart-serve: %s\n", error.text);
	return status ? 1 + error.wrong_call : 0;
}
