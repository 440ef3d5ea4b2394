// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The daemon with the virtual subject in place of the cart, for tests that need no QEMU. Beside
 * --config, --socket, --recordings and --calibration it takes --speed N (simulated seconds a second),
 * --scenario NAME (default: the one that suits each protocol), the subject's --set KEY=VALUE, and
 * --truth FILE for the true values of each test.
 */
#include "core/base/arguments.h"
#include "core/base/text.h"
#include "instrument/acquire/daemon.h"
#include "tests/support/virtual-cart.h"

static const struct option_spec options[] = {
	SET_OPTION,
	{ "speed", 0, "N" },
	{ "scenario", 0, "NAME" },
	{ "truth", 0, "FILE" },
	{ "config", 0, "FILE" },
	{ "socket", 0, "PATH" },
	{ "recordings", 0, "DIR" },
	{ "calibration", 0, "FILE" },
	{ 0 },
};

static struct source *open_cart(const struct arguments *arguments, struct error *error)
{
	const char *scenario = arguments_option(arguments, "scenario");
	const char *speed_text = arguments_option(arguments, "speed");
	struct casting casting = { scenario ? scenario_find(scenario, error) : NULL,
				   &arguments->pairs };
	double speed = 1;

	if (scenario && !casting.scenario)
		return NULL;
	if (speed_text && !(text_to_number(speed_text, &speed) && speed >= 0.01)) {
		error_set(error, true, "--speed %s: give a number from 0.01 up", speed_text);
		return NULL;
	}
	return virtual_cart_open(&casting, speed, arguments_option(arguments, "truth"), error);
}

int main(int argc, char **argv)
{
	struct arguments arguments;
	struct source *cart = NULL;
	struct error error;
	int status = 2;

	if (arguments_parse(options, argc, argv, &arguments, &error) == 0)
		cart = open_cart(&arguments, &error);
	if (cart)
		status = daemon_main(&(struct daemon_options){
			.config = arguments_option(&arguments, "config"),
			.socket = arguments_option(&arguments, "socket"),
			.recordings = arguments_option(&arguments, "recordings"),
			.calibration = arguments_option(&arguments, "calibration"),
			.cart = cart,
		});
	else
		fprintf(stderr, "breathcart-acquire: %s\n", error.text);
	arguments_clear(&arguments);
	return status;
}
