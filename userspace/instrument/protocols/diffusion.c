// SPDX-License-Identifier: GPL-3.0-or-later
/* One breath of test gas. Its CO must clear for four minutes before the next. */
#include <math.h>

#include "core/base/units.h"
#include "instrument/protocols/coach.h"

#define INTRABREATH_M3_S (0.5 * LITRE)

/* The rest of the inspiration and the wait for the sample add about this to the hold. */
#define AROUND_HOLD_S 2.0

enum step {
	BREATHE,
	EMPTY,
	SWITCH_GAS,
	FILL,
	HOLD,
	SAMPLE,
	RECOVER,
	STEPS
};

struct diffusion {
	struct coach coach;
	struct coach_step script[STEPS + 1];
	bool intrabreath;
};

static int start(struct run *run, void *state, struct error *error)
{
	const struct settings *settings = run_settings(run);
	struct diffusion *test = state;

	*test = (struct diffusion){
		.intrabreath = settings_is(settings, "technique", "intrabreath"),
		.script = {
			[BREATHE] = { CUE_BREATHE, "Nose clip on, lips tight: breathe normally", COACH_TIME, 12 },
			[EMPTY] = { CUE_EXHALE_FULL, "Breathe out, until you are empty", COACH_EXPIRATION, 12, 0.6 },
			[SWITCH_GAS] = { CUE_HOLD, "Stay empty", COACH_TIME, 0.3 },
			[FILL] = { CUE_INHALE_FULL, "Breathe in, fast and all the way", COACH_INSPIRATION, 6, 0.3 },
			[HOLD] = { CUE_HOLD, "Hold it, without straining", COACH_TIME, settings_number(settings, "hold_s") - AROUND_HOLD_S },
			[SAMPLE] = { CUE_EXHALE_FULL, "Breathe out smoothly, until you are empty", COACH_EXPIRATION, 12, 0.6 },
			[RECOVER] = { CUE_BREATHE, "Breathe normally", COACH_TIME, 4 },
		},
	};
	if (test->intrabreath) {
		test->script[HOLD].duration_s = 1;
		test->script[SAMPLE] = (struct coach_step){ CUE_FOLLOW_TARGET,
							    "Breathe out at the target flow",
							    COACH_EXPIRATION, 20, 0.6 };
	}
	coach_init(&test->coach, run, test->script, 1);
	return 0;
}

static void step(struct run *run, void *state)
{
	struct diffusion *test = state;
	const struct coach_step *now = test->coach.step;

	run_valve(run, VALVE_GAS, now == &test->script[SWITCH_GAS] || now == &test->script[FILL]);
	run_target_flow(run,
			test->intrabreath && now == &test->script[SAMPLE] ? INTRABREATH_M3_S : NAN);
	coach_advance(&test->coach, run);
}

static const struct setting_spec settings[] = {
	{ "technique", SETTING_CHOICE, .choices = "single-breath|intrabreath",
	  .fallback = "single-breath", .help = "With a breath hold, or during a slow expiration" },
	{ "hold_s", SETTING_NUMBER, "s", 3, 20, .fallback = "10",
	  .help = "The breath-hold time to aim for" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "co", .required = true },
	{ "tracer", .required = true },
	{ 0 },
};

const struct protocol diffusion_protocol = {
	.name = "diffusion",
	.summary = "One breath of CO and tracer, held or slowly let out",
	.example = "-o first.bcr --set hb_g_dL=13.5",
	.method = "diffusion",
	.method_settings = diffusion_settings,
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_GAS,
	.state_size = sizeof(struct diffusion),
	.start = start,
	.step = step,
};
