// SPDX-License-Identifier: GPL-3.0-or-later
/* The three tests of mechanics, each with its own timing of the occluder. */
#include <math.h>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/numeric/random.h"
#include "instrument/protocols/coach.h"
#include "instrument/protocols/end-expiration.h"

#define PATIENCE_S 40.0

/* P0.1: the airway opens this long after the effort is seen, or after the longest wait for one. */
#define EFFORT_PA      20.0
#define AFTER_EFFORT_S 0.15
#define LONGEST_WAIT_S 2.5

/* Compliance: the deflation is stopped this often, for this long. */
#define DEFLATION_STEPS 8
#define INTERRUPTION_S	1.6

enum signal_index {
	FLOW,
	MOUTH_PRESSURE,
	OESOPHAGEAL_PRESSURE
};

/* Where the scripts wait for this file, not for the coach. */
enum step {
	DRIVE_WATCH = 1,
	DRIVE_SHUT,
	BALLOON_AWAIT = 1,
	FILL = 3,
	DEFLATE
};

static const struct coach_step drive_script[] = {
	{ CUE_BREATHE, "Nose clip on: breathe normally", COACH_TIME, 0 },
	[DRIVE_WATCH] = { CUE_BREATHE, "Nose clip on: breathe normally", COACH_TIME, INFINITY },
	[DRIVE_SHUT] = { CUE_BREATHE, "Nose clip on: breathe normally", COACH_TIME, INFINITY },
	{ CUE_BREATHE, "Nose clip on: breathe normally", COACH_TIME, 2 },
	{ 0 },
};

static const struct coach_step compliance_script[] = {
	{ CUE_BREATHE, "Breathe normally, and try not to swallow", COACH_TIME, 28 },
	[BALLOON_AWAIT] = { CUE_BREATHE, "The airway will shut after this breath", COACH_TIME,
			    INFINITY },
	{ CUE_PANT, "Pant gently", COACH_TIME, 3 },
	[FILL] = { CUE_INHALE_FULL, "Breathe in, all the way", COACH_INSPIRATION, 10, 0.6 },
	[DEFLATE] = { CUE_RELAX, "Let go, with your throat open; the airway will shut now and then",
		      COACH_TIME, INFINITY },
	{ CUE_BREATHE, "Breathe normally", COACH_TIME, 3 },
	{ 0 },
};

static const struct coach_step pressures_script[] = {
	{ CUE_BREATHE, "Nose clip on, lips tight: breathe normally", COACH_TIME, 12 },
	{ CUE_EXHALE_FULL, "Breathe out, until you are empty", COACH_EXPIRATION, 12, 0.6 },
	{ CUE_SUCK, "Now pull in, as hard as you can", COACH_TIME, 2.5 },
	{ CUE_BREATHE, "Rest", COACH_TIME, 12 },
	{ CUE_INHALE_FULL, "Breathe in, all the way", COACH_INSPIRATION, 8, 0.4 },
	{ CUE_STRAIN, "Now push out, as hard as you can", COACH_TIME, 2.5 },
	{ CUE_BREATHE, "Rest", COACH_TIME, 4 },
	{ 0 },
};

struct mechanics {
	struct coach coach;
	struct end_expiration watch;
	struct random random;
	size_t due_breath;
	double open_zero_pa, effort_s;
	double filled_m3, released_m3, shut_until_s;
	int interruptions;
};

static bool is_at(const struct coach *coach, enum step step)
{
	return coach->step == coach->script + step;
}

/* The occlusions come after two to four breaths, so that the subject cannot expect them. */
static bool time_drive(struct mechanics *test, struct run *run, bool at_rest)
{
	struct coach *coach = &test->coach;
	double pressure = run_signal(run, MOUTH_PRESSURE), now_s = run_time(run);

	if (is_at(coach, DRIVE_WATCH) && at_rest && test->watch.breaths >= test->due_breath) {
		test->due_breath =
			test->watch.breaths + (size_t)random_uniform(&test->random, 2, 5);
		test->open_zero_pa = pressure;
		test->effort_s = INFINITY;
		coach_next(coach, run);
	} else if (is_at(coach, DRIVE_SHUT)) {
		if (pressure < test->open_zero_pa - EFFORT_PA)
			test->effort_s = fmin(test->effort_s, now_s);
		if (now_s >
		    fmin(test->effort_s + AFTER_EFFORT_S, coach->step_start_s + LONGEST_WAIT_S))
			coach_next(coach, run);
	}
	return is_at(coach, DRIVE_SHUT);
}

static bool time_compliance(struct mechanics *test, struct run *run, bool at_rest)
{
	struct coach *coach = &test->coach;
	double now_s = run_time(run), flow = run_signal(run, FLOW);

	if (is_at(coach, BALLOON_AWAIT) && at_rest)
		coach_next(coach, run);
	if (is_at(coach, FILL)) {
		test->filled_m3 = coach->moved_m3;
		test->released_m3 = 0;
		test->interruptions = 0;
	}
	if (!is_at(coach, DEFLATE))
		return coach->step && text_equal(coach->step->cue, CUE_PANT);
	test->released_m3 += isnan(flow) ? 0 : flow / run_rate_hz(run);

	/* The last stop is half a step above the resting level, which a relaxed lung only nears. */
	if (now_s > test->shut_until_s) {
		if (test->interruptions > DEFLATION_STEPS ||
		    (test->interruptions && now_s > test->shut_until_s + LONGEST_WAIT_S)) {
			coach_next(coach, run);
		} else if (!test->interruptions ||
			   test->released_m3 >= test->filled_m3 * test->interruptions /
							(DEFLATION_STEPS + 0.5)) {
			test->shut_until_s = now_s + INTERRUPTION_S;
			test->interruptions++;
		}
	}
	return now_s <= test->shut_until_s;
}

static int start(struct run *run, void *state, struct error *error)
{
	const struct settings *settings = run_settings(run);
	const struct coach_step *script = settings_is(settings, "test", "p01") ? drive_script :
					  settings_is(settings, "test", "compliance") ?
										 compliance_script :
										 pressures_script;
	struct mechanics *test = state;
	int repeats = script == drive_script ? 5 : 3;

	if (script == compliance_script && !run_has_signal(run, OESOPHAGEAL_PRESSURE))
		return refuse(
			error,
			"compliance needs the signal 'oesophageal_pressure', which the cart lacks");
	if (settings_given(settings, "repeats"))
		repeats = (int)settings_number(settings, "repeats");
	coach_init(&test->coach, run, script, repeats);
	end_expiration_init(&test->watch, run_rate_hz(run));
	test->random = random_seeded(1);
	test->due_breath = 3;
	return 0;
}

static void step(struct run *run, void *state)
{
	struct mechanics *test = state;
	struct coach *coach = &test->coach;
	bool at_rest = end_expiration_push(&test->watch, run_signal(run, FLOW)), shut;

	if (coach->script == drive_script)
		shut = time_drive(test, run, at_rest);
	else if (coach->script == compliance_script)
		shut = time_compliance(test, run, at_rest);
	else
		shut = coach->step && text_in_list(CUE_SUCK "|" CUE_STRAIN, coach->step->cue);
	if (coach->step && isinf(coach->step->duration_s) &&
	    run_time(run) - coach->step_start_s > PATIENCE_S) {
		run_fail(run, "no quiet expiration came in %.0f s; check the mouthpiece",
			 PATIENCE_S);
		return;
	}
	run_valve(run, VALVE_OCCLUDER, shut);
	coach_advance(coach, run);
}

static const struct setting_spec settings[] = {
	{ "test", SETTING_CHOICE, .choices = "p01|compliance|pressures", .fallback = "p01",
	  .help = "Brief occlusions, an interrupted deflation, or maximal efforts" },
	{ "repeats", SETTING_INTEGER, "", 1, 20,
	  .help = "How many times it is done (default: 5 for p01, else 3)" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	[FLOW] = FLOW_SIGNAL(true),
	[MOUTH_PRESSURE] = { "mouth_pressure", .required = true },
	[OESOPHAGEAL_PRESSURE] = { "oesophageal_pressure" },
	{ 0 },
};

const struct protocol mechanics_protocol = {
	.name = "mechanics",
	.summary = "P0.1, compliance or maximal pressures, with the occluder timed to the breath",
	.example = "-o drive.bcr --set test=p01",
	.method = "mechanics",
	.method_settings = mechanics_settings,
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_OCCLUDER,
	.state_size = sizeof(struct mechanics),
	.start = start,
	.step = step,
};
