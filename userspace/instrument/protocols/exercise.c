// SPDX-License-Identifier: GPL-3.0-or-later
/* An incremental test on a cycle: rest, warm-up, a rising load, and recovery. */
#include <math.h>

#include "core/base/units.h"
#include "core/catalogue/settings.h"
#include "instrument/protocols/protocol.h"

#define VENTILATION_MEAN_S 15.0
#define GIVEN_UP	   0.7 /* Ventilation this far below its highest means that the work has stopped. */
#define WORKING		   2.5 /* But only once it has been so many times that at rest. */

enum stage {
	STARTING,
	REST,
	WARM_UP,
	LOAD,
	RECOVERY,
};

struct state {
	enum stage stage;
	double until_s, load_w;
	double ventilation_m3_s, resting_m3_s, highest_m3_s;
};

static const struct setting_spec settings[] = {
	{ "rest_s", SETTING_NUMBER, "s", 30, 3600, .fallback = "120",
	  .help = "Rest before the work" },
	{ "warmup_s", SETTING_NUMBER, "s", 0, 3600, .fallback = "120",
	  .help = "Time at the first load" },
	{ "warmup_W", SETTING_NUMBER, "W", 0, 500, .fallback = "20", .help = "The first load" },
	{ "step_W", SETTING_NUMBER, "W", 1, 100, .fallback = "5",
	  .help = "Each increase of the load" },
	{ "step_s", SETTING_NUMBER, "s", 1, 600, .fallback = "12",
	  .help = "Time between increases" },
	{ "highest_W", SETTING_NUMBER, "W", 0, 1000, .fallback = "400",
	  .help = "The load is never raised beyond this" },
	{ "recovery_s", SETTING_NUMBER, "s", 0, 3600, .fallback = "120",
	  .help = "Time without load at the end" },
	{ 0 },
};

static double setting(const struct run *run, const char *key)
{
	return settings_number(run_settings(run), key);
}

static int start(struct run *run, void *state, struct error *error)
{
	if (setting(run, "warmup_W") > setting(run, "highest_W"))
		return wrong_call(error, "warmup_W is above highest_W");
	return 0;
}

static void enter(struct run *run, struct state *state, enum stage stage, double load_w)
{
	static const struct {
		const char *name, *length, *prompt;
	} stages[] = {
		[REST] = { "rest", "rest_s", "Sit still, and breathe normally" },
		[WARM_UP] = { "warm-up", "warmup_s", "Pedal at an even pace" },
		[LOAD] = { "load", "step_s", "Keep the pace for as long as you can" },
		[RECOVERY] = { "recovery", "recovery_s", "Pedal gently, and keep the mask on" },
	};

	state->stage = stage;
	state->load_w = load_w;
	state->until_s = run_time(run) + setting(run, stages[stage].length);
	run_stage(run, stages[stage].name, load_w);
	run_prompt(run, CUE_BREATHE, stages[stage].prompt);
}

static void advance(struct run *run, struct state *state)
{
	double next_w = state->load_w + setting(run, "step_W");

	if (state->stage == STARTING) {
		enter(run, state, REST, 0);
	} else if (state->stage == REST) {
		state->resting_m3_s = state->ventilation_m3_s;
		enter(run, state, WARM_UP, setting(run, "warmup_W"));
	} else if (state->stage == RECOVERY) {
		run_finish(run);
	} else if (next_w <= setting(run, "highest_W")) {
		enter(run, state, LOAD, next_w);
	} else {
		enter(run, state, RECOVERY, 0);
	}
}

static bool has_given_up(struct state *state)
{
	state->highest_m3_s = fmax(state->highest_m3_s, state->ventilation_m3_s);
	return state->highest_m3_s > WORKING * state->resting_m3_s &&
	       state->ventilation_m3_s < GIVEN_UP * state->highest_m3_s;
}

static void step(struct run *run, void *opaque)
{
	struct state *state = opaque;
	double flow = run_signal(run, 0);

	if (!isnan(flow))
		state->ventilation_m3_s += (fabs(flow) / 2 - state->ventilation_m3_s) /
					   (VENTILATION_MEAN_S * run_rate_hz(run));
	run_value(run, "Ventilation",
		  round(state->ventilation_m3_s * MINUTE / LITRE) * LITRE / MINUTE, "L/min");
	if (state->stage == LOAD && has_given_up(state))
		enter(run, state, RECOVERY, 0);
	else if (state->stage == STARTING || run_time(run) >= state->until_s)
		advance(run, state);
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "o2" },
	{ "co2" },
	{ 0 },
};

const struct protocol exercise_protocol = {
	.name = "exercise",
	.summary = "Rest, warm-up, a rising load on a cycle, and recovery",
	.example = "-o steps.bcr --set step_W=25 --set step_s=120",
	.method = "exercise",
	.method_settings = exercise_settings,
	.settings = settings,
	.signals = signals,
	.state_size = sizeof(struct state),
	.start = start,
	.step = step,
};
