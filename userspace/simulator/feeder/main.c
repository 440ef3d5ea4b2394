// SPDX-License-Identifier: GPL-3.0-or-later
#include <sched.h>

#include "core/base/arguments.h"
#include "simulator/feeder/follow.h"

/* The subject stands for the world outside, so it runs before the daemon, though after interrupts. */
#define PRIORITY 49

static const char usage[] =
	"Usage: breathcart-feeder [SCENARIO] [OPTION]...\n"
	"Plays the virtual subject into the emulated cart's chips, in each test that the daemon\n"
	"starts. Without a scenario, it takes the one that suits the test's protocol.\n\n"
	"  --set KEY=VALUE  A setting of the subject: see breathcart simulate SCENARIO --help\n"
	"  --socket PATH    The daemon's socket\n"
	"  --truth FILE     Write the true values there, as JSON, when a test ends\n"
	"  --lines DIR      Write the lines of the voc scenario's instruments there\n"
	"  --once           Leave after one test\n"
	"  --alone          Perform at once, without a daemon or its prompts, and then leave\n";

static const struct option_spec options[] = {
	SET_OPTION,
	{ "socket", 0, "PATH" },
	{ "truth", 0, "FILE" },
	{ "lines", 0, "DIR" },
	{ "once" },
	{ "alone" },
	{ 0 },
};

static int run(const struct arguments *arguments, struct error *error)
{
	const struct follow_options follow = {
		.socket = arguments_option(arguments, "socket"),
		.truth = arguments_option(arguments, "truth"),
		.once = arguments_option(arguments, "once"),
		.alone = arguments_option(arguments, "alone"),
	};
	const char *lines = arguments_option(arguments, "lines");
	struct casting casting = { .pairs = &arguments->pairs };
	struct feeder feeder;
	int status;

	if (arguments->word_count > 1)
		return wrong_call(error, "unexpected '%s': name one scenario", arguments->words[1]);
	if (arguments->word_count) {
		casting.scenario = scenario_find(arguments->words[0], error);
		if (!casting.scenario)
			return -1;
	}
	if (casting_check(&casting, error) < 0)
		return -1;
	status = feeder_open(&feeder, &casting, error);
	if (status == 0 && lines)
		status = lab_files_open(&feeder.lab_files, lines, error);
	if (status == 0) {
		/* Without the right to this, the truth warns if the feeder fell behind. */
		sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ PRIORITY });
		status = follow_daemon(&feeder, &follow, error);
	}
	feeder_close(&feeder);
	return status;
}

int main(int argc, char **argv)
{
	struct arguments arguments;
	struct error error;
	int status = arguments_parse(options, argc, argv, &arguments, &error);

	if (status == 0 && arguments_option(&arguments, "help"))
		fputs(usage, stdout);
	else if (status == 0)
		status = run(&arguments, &error);
	arguments_clear(&arguments);
	if (status == 0)
		return 0;
	fprintf(stderr, "breathcart-feeder: %s\n", error.text);
	return error.wrong_call ? 2 : 1;
}
