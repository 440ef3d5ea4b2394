// SPDX-License-Identifier: GPL-3.0-or-later
/* The pump in the empty body box, and then one stroke that is held, for "calibrate box". */
#include <math.h>

#include "instrument/protocols/protocol.h"
#include "signal/sensors/body-box.h"

#define PUMP_S	15.0
#define STILL_S 4.0
#define DECAY_S 25.0

static void step(struct run *run, void *state)
{
	static const struct {
		double at_s;
		const char *stage, *cue, *text;
	} plan[] = {
		{ 0, STAGE_BOX_PUMP, STAGE_BOX_PUMP, "Shut the empty box and run the pump" },
		{ PUMP_S, STAGE_BOX_STEP, CUE_OPERATOR, "Stop the pump, drawn back" },
		{ PUMP_S + STILL_S, NULL, STAGE_BOX_STEP, "Push one stroke in, and leave it" },
		{ PUMP_S + STILL_S + DECAY_S },
	};
	size_t *next = state;

	if (run_time(run) < plan[*next].at_s)
		return;
	if (!plan[*next].cue) {
		run_finish(run);
		return;
	}
	if (plan[*next].stage)
		run_stage(run, plan[*next].stage, NAN);
	run_prompt(run, plan[*next].cue, plan[*next].text);
	++*next;
}

static const struct setting_spec settings[] = {
	{ "stroke_mL", SETTING_NUMBER, "mL", 1, 500, .fallback = "50",
	  .help = "The pump's whole stroke" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	{ "box_pressure", .required = true },
	{ 0 },
};

const struct protocol box_pump_protocol = {
	.name = "box-pump",
	.summary = "A pump in the empty body box, to calibrate it",
	.example = "-o pump.bcr",
	.settings = settings,
	.signals = signals,
	.state_size = sizeof(size_t),
	.step = step,
};
