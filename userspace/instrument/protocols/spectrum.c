// SPDX-License-Identifier: GPL-3.0-or-later
/* A moment of every laser's sweeps, to look at with the method "spectrum". */
#include "instrument/protocols/protocol.h"

/* Raw, because the spectrum of a laser that gives no gas is the one worth looking at. */
static const struct signal_spec signals[] = {
	{ "airway_pressure", .required = true },
	{ "raw_laser_herriott" },
	{ "raw_laser_vpath" },
	{ "raw_laser_oxygen" },
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "duration_s", SETTING_NUMBER, "s", 0.5, 600, .fallback = "2",
	  .help = "How long to record" },
	{ "gas", SETTING_CHOICE, .choices = "c2h2|ch4|co2|h2o|o2",
	  .help = "The gas whose spectrum is analysed (default: the first that the cart has)" },
	{ "test_gas", SETTING_FLAG, .fallback = "no", .help = "Open the valve of the test gas" },
	{ 0 },
};

static void step(struct run *run, void *state)
{
	run_prompt(run, CUE_OPERATOR, "Keep the gas flowing through the cell");
	run_valve(run, VALVE_GAS, settings_flag(run_settings(run), "test_gas"));
	if (run_time(run) >= settings_number(run_settings(run), "duration_s"))
		run_finish(run);
}

const struct protocol spectrum_protocol = {
	.name = "spectrum",
	.summary = "A moment of every laser's sweeps, to check a gas or a laser",
	.example = "-o cylinder.bcr --set gas=ch4 --set test_gas=yes",
	.method = "spectrum",
	.method_settings = spectrum_settings,
	.settings = settings,
	.signals = signals,
	.step = step,
};
