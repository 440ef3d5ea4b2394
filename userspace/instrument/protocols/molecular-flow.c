// SPDX-License-Identifier: GPL-3.0-or-later
/* Breathing air for a set time, with all five lasers sweeping. */
#include <math.h>

#include "instrument/protocols/laser-watch.h"

enum {
	FLOW,
	H2O_FAULT,
	CO2_FAULT,
	O2_FAULT,
	SIGNALS
};

static const struct signal_spec signals[] = {
	[FLOW] = { "flow", .required = true },
	[H2O_FAULT] = { "laser_h2o_fault", .required = true },
	[CO2_FAULT] = { "laser_co2_fault", .required = true },
	[O2_FAULT] = { "laser_o2_fault", .required = true },
	{ "laser_co2" },
	{ "laser_o2" },
	{ "c2h2" },
	{ "ch4" },
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "duration_s", SETTING_NUMBER, "s", 1, 86400, .fallback = "120",
	  .help = "How long to record" },
	{ 0 },
};

static void step(struct run *run, void *state)
{
	static const char *const gas[SIGNALS] = { NULL, "h2o", "co2", "o2" };
	const double left_s = settings_number(run_settings(run), "duration_s") - run_time(run);
	struct laser_watch *watch = state;

	for (size_t i = H2O_FAULT; i < SIGNALS; i++)
		if (!laser_watch_step(&watch[i], run, gas[i], i))
			return;
	run_prompt(run, CUE_BREATHE, "Breathe evenly, at ease");
	run_value(run, "Time left", ceil(fmax(left_s, 0)), "s");
	if (left_s <= 0)
		run_finish(run);
}

const struct protocol molecular_flow_protocol = {
	.name = "molecular-flow",
	.summary = "Breathing air through the lasers, for VO2, VCO2 and the nitrogen balance",
	.example = "-o rest.bcr --set duration_s=240",
	.method = "molecular-flow",
	.settings = settings,
	.signals = signals,
	.state_size = SIGNALS * sizeof(struct laser_watch),
	.step = step,
};
