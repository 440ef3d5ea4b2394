// SPDX-License-Identifier: GPL-3.0-or-later
/* Nitrogen and then a span gas through the sidestream, for "calibrate co2" and "calibrate fork". */
#include <math.h>

#include "instrument/protocols/protocol.h"
#include "signal/sensors/sidestream.h"

struct two_gas {
	int stages; /* begun */
};

static void step(struct run *run, void *state)
{
	struct two_gas *two_gas = state;
	double stage_s = settings_number(run_settings(run), "gas_s");

	if (run_time(run) < two_gas->stages * stage_s)
		return;
	switch (two_gas->stages++) {
	case 0:
		run_stage(run, STAGE_ZERO_GAS, NAN);
		run_prompt(run, STAGE_ZERO_GAS, "Feed nitrogen to the sampling line");
		break;
	case 1:
		run_stage(run, STAGE_SPAN_GAS, NAN);
		run_prompt(run, STAGE_SPAN_GAS, "Feed the span gas, CO2 in nitrogen");
		break;
	default:
		run_finish(run);
	}
}

static const struct setting_spec settings[] = {
	{ "gas_s", SETTING_NUMBER, "s", 5, 600, .fallback = "40",
	  .help = "Time for each gas; the first half is for changing over" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	{ "fork_pressure", .required = true },
	{ 0 },
};

const struct protocol two_gas_protocol = {
	.name = "two-gas",
	.summary = "Nitrogen, then a span gas, to calibrate the CO2 detector and the fork",
	.example = "-o gases.bcr",
	.settings = settings,
	.signals = signals,
	.state_size = sizeof(struct two_gas),
	.step = step,
};
