// SPDX-License-Identifier: GPL-3.0-or-later
/* Takes the operator through the stages that "breathcart calibrate laser" needs. */
#include "core/base/memory.h"
#include "instrument/protocols/protocol.h"
#include "signal/sensors/laser-stages.h"

static const struct {
	const char *cue;
	const char *text;
	bool test_gas;
} stages[] = {
	{ CUE_COVER_FIRST, "Flush with nitrogen at 5 L/min. Cover the C2H2, CO2 and O2 lasers" },
	{ CUE_COVER_SECOND, "Uncover them, and cover the CH4 and H2O lasers" },
	{ CUE_ETALON, "Uncover all lasers, and put the etalon in their beams" },
	{ CUE_NITROGEN, "Take the etalon out, and keep the nitrogen flowing" },
	{ CUE_LINES, "Stop the nitrogen. Breathe the test gas in, and out slowly", true },
};

struct state {
	size_t stage;
	double stage_s;
	bool measuring;
};

/* Raw, because a laser whose calibration no longer fits its ramp gives no gas. */
static const struct signal_spec signals[] = {
	{ "airway_pressure", .required = true },
	{ "raw_laser_herriott" },
	{ "raw_laser_vpath" },
	{ "raw_laser_oxygen" },
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "setup_s", SETTING_NUMBER, "s", 0.5, 600, .fallback = "20",
	  .help = "Time to set up each stage, before it is measured" },
	{ "measure_s", SETTING_NUMBER, "s", 0.2, 60, .fallback = "2",
	  .help = "How long each stage is measured" },
	{ 0 },
};

static void step(struct run *run, void *opaque)
{
	const double setup_s = settings_number(run_settings(run), "setup_s");
	const double measure_s = settings_number(run_settings(run), "measure_s");
	struct state *state = opaque;

	if (state->measuring && run_time(run) - state->stage_s > setup_s + measure_s + 0.1)
		*state = (struct state){ .stage = state->stage + 1, .stage_s = run_time(run) };
	if (state->stage == ARRAY_SIZE(stages)) {
		run_finish(run);
		return;
	}
	run_prompt(run, stages[state->stage].cue, stages[state->stage].text);
	run_valve(run, VALVE_GAS, stages[state->stage].test_gas);
	if (!state->measuring && run_time(run) - state->stage_s >= setup_s) {
		state->measuring = true;
		run_mark(run, stages[state->stage].cue, measure_s);
	}
}

const struct protocol laser_calibration_protocol = {
	.name = "laser-calibration",
	.summary = "Offset, etalon, baseline and line position of every laser",
	.example = "-o lasers.bcr",
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_GAS,
	.state_size = sizeof(struct state),
	.step = step,
};
