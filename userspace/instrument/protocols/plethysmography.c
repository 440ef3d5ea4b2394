// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Open panting, which shows how fast inspired gas warms; quiet breathing; panting against the
 * occluder at FRC; and the linked slow vital capacity.
 */
#include <math.h>

#include "instrument/protocols/coach.h"
#include "instrument/protocols/end-expiration.h"

#define PATIENCE_S 30.0

enum step {
	OPEN_PANT,
	BREATHE,
	AWAIT,
	PANT,
	FILL,
	EMPTY,
	RECOVER,
	STEPS
};

struct plethysmography {
	struct coach coach;
	struct coach_step script[STEPS + 1];
	struct end_expiration watch;
};

static int start(struct run *run, void *state, struct error *error)
{
	const struct settings *settings = run_settings(run);
	struct plethysmography *test = state;

	*test = (struct plethysmography){
		.script = {
			[OPEN_PANT] = { CUE_PANT, "Take small, quick breaths, about two a second", COACH_TIME, settings_number(settings, "open_pant_s") },
			[BREATHE] = { CUE_BREATHE, "Hands on your cheeks: breathe normally", COACH_TIME, settings_number(settings, "quiet_s") },
			[AWAIT] = { CUE_BREATHE, "The airway will shut after this breath", COACH_TIME, INFINITY },
			[PANT] = { CUE_PANT, "Pant gently, about once a second", COACH_TIME, settings_number(settings, "occlusion_s") },
			[FILL] = { CUE_INHALE_FULL, "Breathe in, all the way", COACH_INSPIRATION, 10, 0.6 },
			[EMPTY] = { CUE_EXHALE_FULL, "Breathe out slowly, until you are empty", COACH_EXPIRATION, 20, 1.2 },
			[RECOVER] = { CUE_BREATHE, "Breathe normally", COACH_TIME, 4 },
		},
	};
	coach_init(&test->coach, run, test->script, (int)settings_number(settings, "occlusions"));
	end_expiration_init(&test->watch, run_rate_hz(run));
	return 0;
}

static void step(struct run *run, void *state)
{
	struct plethysmography *test = state;
	struct coach *coach = &test->coach;
	bool at_rest = end_expiration_push(&test->watch, run_signal(run, 0));

	if (coach->step == &test->script[AWAIT] && at_rest) {
		coach_next(coach, run);
	} else if (coach->step == &test->script[AWAIT] &&
		   run_time(run) - coach->step_start_s > PATIENCE_S) {
		run_fail(run, "no quiet expiration came in %.0f s; check the mouthpiece",
			 PATIENCE_S);
		return;
	}
	run_valve(run, VALVE_OCCLUDER, coach->step == &test->script[PANT]);
	coach_advance(coach, run);
}

static const struct setting_spec settings[] = {
	{ "occlusions", SETTING_INTEGER, "", 1, 8, .fallback = "3",
	  .help = "How many times the manoeuvre is done" },
	{ "open_pant_s", SETTING_NUMBER, "s", 0, 10, .fallback = "5",
	  .help = "Quick breaths with the airway open, before the quiet ones" },
	{ "quiet_s", SETTING_NUMBER, "s", 8, 300, .fallback = "30",
	  .help = "Quiet breathing before each occlusion" },
	{ "occlusion_s", SETTING_NUMBER, "s", 1, 10, .fallback = "4",
	  .help = "How long the airway is shut" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "mouth_pressure", .required = true },
	{ "box_pressure", .required = true },
	{ 0 },
};

const struct protocol plethysmography_protocol = {
	.name = "plethysmography",
	.summary = "Panting against the occluder in the body box, then a slow vital capacity",
	.example = "-o box.bcr --set weight_kg=72",
	.method = "plethysmography",
	.method_settings = plethysmography_settings,
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_OCCLUDER,
	.state_size = sizeof(struct plethysmography),
	.start = start,
	.step = step,
};
