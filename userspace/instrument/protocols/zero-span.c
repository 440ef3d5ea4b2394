// SPDX-License-Identifier: GPL-3.0-or-later
/* Two known levels at an analogue sensor, for its calibration. */
#include <math.h>

#include "instrument/protocols/protocol.h"
#include "signal/sensors/two-levels.h"

struct zero_span {
	bool begun, spanning;
};

static void step(struct run *run, void *state)
{
	struct zero_span *progress = state;
	double stage_s = settings_number(run_settings(run), "stage_s");

	if (!progress->begun) {
		progress->begun = true;
		run_stage(run, STAGE_ZERO, NAN);
		run_prompt(run, STAGE_ZERO, "Apply the zero level to the sensor");
	} else if (!progress->spanning && run_time(run) >= stage_s) {
		progress->spanning = true;
		run_stage(run, STAGE_SPAN, NAN);
		run_prompt(run, STAGE_SPAN, "Apply the span level");
	} else if (run_time(run) >= 2 * stage_s) {
		run_finish(run);
	}
}

static const struct setting_spec settings[] = {
	{ "stage_s", SETTING_NUMBER, "s", 5, 1800, .fallback = "40",
	  .help = "Time for each level; the first half is for changing over" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ 0 },
};

const struct protocol zero_span_protocol = {
	.name = "zero-span",
	.summary = "A zero and then a span level, to calibrate an analogue sensor",
	.example = "-o levels.bcr",
	.settings = settings,
	.signals = signals,
	.flow_only_paces = true,
	.state_size = sizeof(struct zero_span),
	.step = step,
};
