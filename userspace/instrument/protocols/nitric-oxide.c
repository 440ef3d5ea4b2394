// SPDX-License-Identifier: GPL-3.0-or-later
/* Exhaled NO: a breath hold and a falling flow, FeNO, or several constant flows. */
#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "instrument/protocols/coach.h"

/* Tsoukias et al. 2001: from 6 to 1 % of the vital capacity a second. */
#define FIRST_SHARE_PER_S 0.06
#define LAST_SHARE_PER_S  0.01
#define FALLING_S	  18.0
#define ADULT_VC_M3	  (5 * LITRE)

/* The driver opens the occluder by itself after 25 s; a longer hold is the subject's own. */
#define LONGEST_OCCLUSION_S 24.0

#define FENO_M3_S (50 * MILLILITRE)

/* A constant flow lasts until large airways are flushed and a plateau has followed. */
#define FLUSH_M3  (350 * MILLILITRE)
#define PLATEAU_S 3.5

/* At the start, and the rest between manoeuvres. */
#define SETTLE_S 6.0

static const double multiple_flows[] = { 20 * MILLILITRE, FENO_M3_S, 100 * MILLILITRE,
					 200 * MILLILITRE, 350 * MILLILITRE };

enum {
	STEP_BREATHE,
	STEP_INHALE,
	STEP_HOLD,
	STEP_EXHALE,
	STEP_SNIFF,
	STEPS,
};

struct nitric_oxide {
	struct coach coach;
	struct coach_step script[STEPS + 1];
	double vc_m3;
	bool holds, multiple;
};

/* The last breath in makes NO step down, by which the method measures the analyser's delay. */
static const struct coach_step script[STEPS + 1] = {
	[STEP_BREATHE] = { CUE_BREATHE, "No nose clip: breathe normally", COACH_TIME, SETTLE_S },
	[STEP_INHALE] = { CUE_INHALE_FULL, "Breathe in, all the way", COACH_INSPIRATION, 8, 0.3 },
	[STEP_HOLD] = { CUE_HOLD, "Hold your breath, and push gently", COACH_TIME },
	[STEP_EXHALE] = { CUE_FOLLOW_TARGET, "Breathe out, and keep to the target", COACH_TIME,
			  FALLING_S },
	[STEP_SNIFF] = { CUE_INHALE_FULL, "Now a quick breath in", COACH_TIME, 2.5 },
};

/*
 * The median FVC of GLI Global 2022 (Bowerman et al. 2023) is a power of height times a function of
 * age. This coarse table of that function is within 2 %, which is enough to scale a target flow.
 */
static double predicted_capacity(bool male, double age, double height_m)
{
	static const double ages[] = { 3, 10, 13, 20, 25, 30, 40, 50, 70, 95 };
	static const double litres_at_1_m[2][ARRAY_SIZE(ages)] = {
		{ 0.853, 0.892, 0.921, 0.977, 0.991, 0.991, 0.962, 0.903, 0.770, 0.648 },
		{ 0.900, 0.907, 0.934, 1.047, 1.068, 1.059, 1.021, 0.969, 0.844, 0.726 },
	};
	const double *litres = litres_at_1_m[male];
	size_t i = 1;

	while (i + 1 < ARRAY_SIZE(ages) && ages[i] < age)
		i++;
	return LITRE * pow(height_m, male ? 2.727421 : 2.621579) *
	       (litres[i] -
		(litres[i] - litres[i - 1]) * (ages[i] - age) / (ages[i] - ages[i - 1]));
}

static double vital_capacity(const struct settings *settings)
{
	const double age = settings_number(settings, "age");
	const double height_m = settings_number(settings, "height_cm");

	if (settings_text(settings, "vc_L"))
		return settings_number(settings, "vc_L");
	if (!settings_text(settings, "sex") || !isfinite(height_m) || !(age >= 3 && age <= 95))
		return ADULT_VC_M3;
	return predicted_capacity(settings_is(settings, "sex", "male"), age, height_m);
}

static int start(struct run *run, void *state, struct error *error)
{
	const struct settings *settings = run_settings(run);
	struct nitric_oxide *test = state;
	int rounds = (int)fmax(settings_number(settings, "repeats"), 0);

	test->holds = settings_is(settings, "manoeuvre", "hold");
	test->multiple = settings_is(settings, "manoeuvre", "multiple-flow");
	test->vc_m3 = vital_capacity(settings);
	for (size_t i = 0; i < ARRAY_SIZE(script); i++)
		test->script[i] = script[i];
	if (test->holds)
		test->script[STEP_HOLD].duration_s = settings_number(settings, "hold_s");
	else
		test->script[STEP_HOLD] =
			(struct coach_step){ CUE_INHALE_FULL, script[STEP_INHALE].text };
	if (!rounds)
		rounds = test->holds || test->multiple ? 1 : 2;
	coach_init(&test->coach, run, test->script,
		   rounds * (test->multiple ? (int)ARRAY_SIZE(multiple_flows) : 1));
	return 0;
}

/* Eq A1: a flow that falls exponentially with volume has an inverse that rises evenly with time. */
static double falling_flow(const struct nitric_oxide *test, double time_s)
{
	double slowing = (FIRST_SHARE_PER_S / LAST_SHARE_PER_S - 1) * time_s / FALLING_S;

	return FIRST_SHARE_PER_S * test->vc_m3 / (1 + slowing);
}

static double constant_flow(const struct nitric_oxide *test)
{
	size_t turn = (size_t)(test->coach.round - 1) % ARRAY_SIZE(multiple_flows);

	return test->multiple ? multiple_flows[turn] : FENO_M3_S;
}

static void step(struct run *run, void *state)
{
	struct nitric_oxide *test = state;
	const struct coach *coach = &test->coach;
	struct coach_step *exhale = &test->script[STEP_EXHALE], *hold = &test->script[STEP_HOLD];
	double target = NAN;

	if (coach->step == exhale && test->holds) {
		target = falling_flow(test, run_time(run) - coach->step_start_s);
	} else if (coach->step == exhale) {
		target = constant_flow(test);
		exhale->duration_s = FLUSH_M3 / target + PLATEAU_S;
	}
	if (coach->round > 1)
		test->script[STEP_BREATHE].duration_s =
			settings_number(run_settings(run), "rest_s");
	run_target_flow(run, round(target / (0.5 * MILLILITRE)) * 0.5 * MILLILITRE);
	run_valve(run, VALVE_OCCLUDER,
		  test->holds && coach->step == hold && hold->duration_s <= LONGEST_OCCLUSION_S);
	coach_advance(&test->coach, run);
}

static const struct setting_spec settings[] = {
	{ "manoeuvre", SETTING_CHOICE, .choices = "hold|feno|multiple-flow", .fallback = "hold",
	  .help = "A hold and a falling flow; 50 mL/s; or 20, 50, 100, 200 and 350 mL/s" },
	{ "hold_s", SETTING_NUMBER, "s", 3, 60, .fallback = "20", .help = "The breath hold" },
	{ "repeats", SETTING_INTEGER, "", 1, 8,
	  .help = "How many times it is done (default: 2 for feno, else 1)" },
	{ "rest_s", SETTING_NUMBER, "s", 5, 600, .fallback = "30",
	  .help = "Quiet breathing between manoeuvres" },
	{ "vc_L", SETTING_NUMBER, "L", 0.5, 9,
	  .help = "Vital capacity, which scales the falling flow (default: as predicted, else 5)" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "no", .required = true },
	{ 0 },
};

const struct protocol nitric_oxide_protocol = {
	.name = "nitric-oxide",
	.summary = "Exhaled NO, with the target flow shown to the subject",
	.example = "-o no.bcr --set manoeuvre=hold --set repeats=3",
	.method = "nitric-oxide",
	.method_settings = nitric_oxide_settings,
	.settings = settings,
	.signals = signals,
	.state_size = sizeof(struct nitric_oxide),
	.start = start,
	.step = step,
};
