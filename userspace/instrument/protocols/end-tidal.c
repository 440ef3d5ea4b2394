// SPDX-License-Identifier: GPL-3.0-or-later
/* Samples the end of each breath through the shutter. */
#include "instrument/protocols/shutter-control.h"

static int start(struct run *run, void *state, struct error *error)
{
	return shutter_control_start(run, state, error);
}

static void step(struct run *run, void *state)
{
	shutter_control_step(run, state);
	run_prompt(run, CUE_BREATHE, "Breathe normally");
	if (run_time(run) >= settings_number(run_settings(run), "duration_s"))
		run_finish(run);
}

static const struct setting_spec settings[] = {
	{ "duration_s", SETTING_NUMBER, "s", 1, 86400, .fallback = "120",
	  .help = "How long to sample" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	SHUTTER_SIGNALS,
	{ 0 },
};

const struct protocol end_tidal_protocol = {
	.name = "end-tidal",
	.summary = "Opens the shutter for the end of each breath, or for any chosen part",
	.example = "-o sampling.bcr --set duration_s=600",
	.method = "end-tidal",
	.method_settings = shutter_settings,
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_SHUTTER,
	.state_size = sizeof(struct shutter),
	.start = start,
	.step = step,
};
