// SPDX-License-Identifier: GPL-3.0-or-later
#include <getopt.h>
#include <stdio.h>

#include "instrument/acquire/settings.h"
#include "instrument/control/client.h"

#define EXIT_WRONG_CALL 2

static const char usage[] =
	"Usage: breathcart-acquire [OPTION]...\n"
	"Read the cart's sensors, drive its valves, and record the tests that clients start.\n"
	"\n"
	"  -c, --config FILE       The configuration (" DAEMON_CONFIG ", if it exists)\n"
	"      --socket PATH       The control socket (" CONTROL_SOCKET ")\n"
	"      --recordings DIR    The folder of recordings\n"
	"      --calibration FILE  The calibration in force\n"
	"  -h, --help              Show this help\n"
	"      --version           Show the version\n"
	"\n"
	"Example: breathcart-acquire --socket /tmp/cart --recordings /tmp/recordings\n";

static const struct option long_options[] = {
	{ "config", required_argument, NULL, 'c' },
	{ "socket", required_argument, NULL, 's' },
	{ "recordings", required_argument, NULL, 'r' },
	{ "calibration", required_argument, NULL, 'k' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'v' },
	{ 0 },
};

static int wrong_call_status(void)
{
	fputs("See 'breathcart-acquire --help'.\n", stderr);
	return EXIT_WRONG_CALL;
}

int main(int argc, char **argv)
{
	struct daemon_options options = { 0 };
	int code;

	while ((code = getopt_long(argc, argv, "c:h", long_options, NULL)) != -1) {
		switch (code) {
		case 'c':
			options.config = optarg;
			break;
		case 's':
			options.socket = optarg;
			break;
		case 'r':
			options.recordings = optarg;
			break;
		case 'k':
			options.calibration = optarg;
			break;
		case 'h':
			return fputs(usage, stdout) == EOF;
		case 'v':
			return puts("breathcart-acquire " BREATHCART_VERSION) == EOF;
		default:
			return wrong_call_status();
		}
	}
	if (optind == argc)
		return daemon_main(&options);
	fprintf(stderr, "breathcart-acquire: unexpected argument '%s'\n", argv[optind]);
	return wrong_call_status();
}
