// SPDX-License-Identifier: GPL-3.0-or-later
/* Quiet breathing while a loudspeaker, which has its own generator, drives the airway. */
#include "instrument/protocols/coach.h"

struct oscillometry {
	struct coach coach;
	struct coach_step script[2];
};

static int start(struct run *run, void *state, struct error *error)
{
	struct oscillometry *test = state;

	test->script[0] = (struct coach_step){
		CUE_BREATHE, "Nose clip on, hands on your cheeks: breathe normally", COACH_TIME,
		settings_number(run_settings(run), "breathing_s")
	};
	coach_init(&test->coach, run, test->script, 1);
	return 0;
}

static void step(struct run *run, void *state)
{
	coach_advance(&((struct oscillometry *)state)->coach, run);
}

static const struct setting_spec settings[] = {
	{ "breathing_s", SETTING_NUMBER, "s", 8, 600, .fallback = "30",
	  .help = "How long the subject breathes" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "mouth_pressure", .required = true },
	{ 0 },
};

const struct protocol oscillometry_protocol = {
	.name = "oscillometry",
	.summary = "Quiet breathing with forced oscillations",
	.example = "-o first.bcr",
	.method = "oscillometry",
	.method_settings = oscillometry_settings,
	.settings = settings,
	.signals = signals,
	.state_size = sizeof(struct oscillometry),
	.start = start,
	.step = step,
};
