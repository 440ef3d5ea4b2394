// SPDX-License-Identifier: GPL-3.0-or-later
/* The four manoeuvres of spirometry. */
#include "instrument/protocols/coach.h"

static const struct coach_step forced_script[] = {
	{ CUE_BREATHE, "Nose clip on, lips tight: breathe normally", COACH_TIME, 10 },
	{ CUE_INHALE_FULL, "Breathe in, all the way", COACH_INSPIRATION, 8, 0.3 },
	{ CUE_BLAST, "Blast it out, and keep going", COACH_EXPIRATION, 15.5, 1.2 },
	{ CUE_INHALE_FULL, "Now in again, fast and full", COACH_INSPIRATION, 8, 0.5 },
	{ 0 },
};

static const struct coach_step slow_script[] = {
	{ CUE_BREATHE, "Nose clip on, lips tight: breathe normally", COACH_TIME, 28 },
	{ CUE_INHALE_FULL, "Breathe in, all the way", COACH_INSPIRATION, 10, 0.6 },
	{ CUE_EXHALE_FULL, "Breathe out slowly, until you are empty", COACH_EXPIRATION, 20, 1.2 },
	{ CUE_INHALE_FULL, "And in again, all the way", COACH_INSPIRATION, 10, 0.6 },
	{ 0 },
};

static const struct coach_step peak_flow_script[] = {
	{ CUE_BREATHE, "Lips tight: breathe normally", COACH_TIME, 10 },
	{ CUE_INHALE_FULL, "Breathe in, all the way", COACH_INSPIRATION, 8, 0.3 },
	{ CUE_BLAST, "One short, hard blow", COACH_EXPIRATION, 1.5, 0.5 },
	{ 0 },
};

static const struct coach_step mvv_script[] = {
	{ CUE_BREATHE, "Nose clip on, lips tight: breathe normally", COACH_TIME, 12 },
	{ CUE_MVV, "In and out, as fast and as deep as you can", COACH_TIME, 15 },
	{ CUE_BREATHE, "Relax", COACH_TIME, 5 },
	{ 0 },
};

static int start(struct run *run, void *state, struct error *error)
{
	const struct settings *settings = run_settings(run);
	const struct coach_step *script = forced_script;

	if (settings_is(settings, "manoeuvre", "slow"))
		script = slow_script;
	else if (settings_is(settings, "manoeuvre", "peak-flow"))
		script = peak_flow_script;
	else if (settings_is(settings, "manoeuvre", "mvv"))
		script = mvv_script;
	coach_init(state, run, script,
		   script == mvv_script ? 1 : (int)settings_number(settings, "blows"));
	return 0;
}

static void step(struct run *run, void *state)
{
	coach_advance(state, run);
}

static const struct setting_spec settings[] = {
	{ "manoeuvre", SETTING_CHOICE, .choices = "forced|slow|mvv|peak-flow", .fallback = "forced",
	  .help = "What the subject is to do; mvv is maximal voluntary ventilation" },
	{ "blows", SETTING_INTEGER, "", 1, 8, .fallback = "3",
	  .help = "How many times the manoeuvre is done; mvv is done once" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ 0 },
};

const struct protocol spirometry_protocol = {
	.name = "spirometry",
	.summary =
		"Forced blows, slow vital capacity, peak flow or maximal ventilation, with prompts",
	.example = "-o blows.bcr --set manoeuvre=forced --set blows=3",
	.method = "spirometry",
	.method_settings = spirometry_settings,
	.settings = settings,
	.signals = signals,
	.state_size = sizeof(struct coach),
	.start = start,
	.step = step,
};
