// SPDX-License-Identifier: GPL-3.0-or-later
/* Quiet breathing for a set time. */
#include <math.h>

#include "instrument/protocols/protocol.h"

struct tidal {
	double duration_s;
};

static int start(struct run *run, void *state, struct error *error)
{
	struct tidal *tidal = state;

	tidal->duration_s = settings_number(run_settings(run), "duration_s");
	return 0;
}

static void step(struct run *run, void *state)
{
	const struct tidal *tidal = state;
	double left_s = tidal->duration_s - run_time(run);

	run_prompt(run, CUE_BREATHE, "Breathe normally");
	run_value(run, "Time left", ceil(fmax(left_s, 0)), "s");
	if (left_s <= 0)
		run_finish(run);
}

static const struct setting_spec settings[] = {
	{ "duration_s", SETTING_NUMBER, "s", 1, 86400, .fallback = "60",
	  .help = "How long to record" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ 0 },
};

static const struct signal_spec signals_with_co2[] = {
	FLOW_SIGNAL(true),
	{ "co2", .required = true },
	{ 0 },
};

#define TIDAL .settings = settings, .state_size = sizeof(struct tidal), .start = start, .step = step

const struct protocol tidal_protocol = {
	.name = "tidal",
	.summary = "Quiet breathing for a set time",
	.example = "-o rest.bcr --set duration_s=120",
	.method = "breaths",
	.signals = signals,
	TIDAL,
};

const struct protocol breaths_protocol = {
	.name = "breaths",
	.summary = "The same as tidal, under the name of its method",
	.example = "-o rest.bcr --set duration_s=120",
	.method = "breaths",
	.signals = signals,
	TIDAL,
};

const struct protocol capnography_protocol = {
	.name = "capnography",
	.summary = "Quiet breathing for a set time, with CO2",
	.example = "-o co2.bcr --set duration_s=90",
	.method = "capnography",
	.method_settings = capnography_settings,
	.signals = signals_with_co2,
	TIDAL,
};
