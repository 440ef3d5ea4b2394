// SPDX-License-Identifier: GPL-3.0-or-later
/* Air, a wash-in of acetylene and methane, and air again: Smith et al., Sci Rep 11:5252 (2021). */
#include <math.h>

#include "core/base/units.h"
#include "instrument/protocols/laser-watch.h"
#include "signal/breath/detector.h"

/* The test gas must show this much of each tracer, so soon after the valve opens. */
#define LEAST_TRACER	(300 * PPM)
#define TRACER_WITHIN_S 20.0

#define LONGEST_APNOEA_S 30.0

enum {
	FLOW,
	C2H2,
	CH4,
	C2H2_FAULT,
	CH4_FAULT,
	SIGNALS
};

enum stage {
	AIR,
	WASH_IN,
	WASH_OUT
};

struct state {
	struct breath_detector detector;
	enum stage stage;
	double stage_s; /* when it began */
	double breathed_s;
	struct laser_watch acetylene, methane;
	bool seen[SIGNALS];
};

/* The tracers bring the lasers for water and carbon dioxide with them. */
static const struct signal_spec signals[] = {
	[FLOW] = { "flow", .required = true },
	[C2H2] = { "c2h2", .required = true },
	[CH4] = { "ch4", .required = true },
	[C2H2_FAULT] = { "c2h2_fault", .required = true },
	[CH4_FAULT] = { "ch4_fault", .required = true },
	{ "laser_co2" },
	{ "laser_o2" },
	{ 0 },
};

static const struct setting_spec settings[] = {
	{ "air_s", SETTING_NUMBER, "s", 5, 1800, .fallback = "60",
	  .help = "Air before the wash-in; the paper has 240 at rest" },
	{ "washin_s", SETTING_NUMBER, "s", 20, 300, .fallback = "75",
	  .help = "The test gas; the paper has 240 at rest" },
	{ "washout_s", SETTING_NUMBER, "s", 0, 1800, .fallback = "0",
	  .help = "Air after the wash-in" },
	{ 0 },
};

static int start(struct run *run, void *opaque, struct error *error)
{
	const struct settings *given = run_settings(run);
	struct state *state = opaque;

	breath_detector_init(&state->detector, run_rate_hz(run),
			     breath_expected_tidal_m3(settings_number(given, "weight_kg"),
						      settings_number(given, "age")));
	return 0;
}

/* False after the run has been failed. */
static bool watch(struct run *run, struct state *state)
{
	const double now_s = run_time(run);

	if (!laser_watch_step(&state->acetylene, run, "c2h2", C2H2_FAULT) ||
	    !laser_watch_step(&state->methane, run, "ch4", CH4_FAULT))
		return false;
	for (int i = C2H2; i <= CH4; i++)
		state->seen[i] |= state->stage == WASH_IN && run_signal(run, i) > LEAST_TRACER;
	if (now_s - state->breathed_s > LONGEST_APNOEA_S)
		run_fail(run, "no breath for %.0f s: is the subject on the mouthpiece?",
			 LONGEST_APNOEA_S);
	else if (state->stage == WASH_IN && now_s - state->stage_s > TRACER_WITHIN_S &&
		 !(state->seen[C2H2] && state->seen[CH4]))
		run_fail(run, "no %s arrives: check the cylinder and the valve",
			 state->seen[C2H2] ? "methane" : "acetylene");
	else
		return true;
	return false;
}

static void step(struct run *run, void *opaque)
{
	static const char *const length[] = { "air_s", "washin_s", "washout_s" };
	static const char *const prompt[] = { "Breathe evenly, at ease", "Keep breathing evenly",
					      "Keep breathing: this is air again" };
	const enum stage last = settings_number(run_settings(run), "washout_s") > 0 ? WASH_OUT :
										      WASH_IN;
	struct state *state = opaque;
	/* The gas changes during an expiration, so that no inspiration gets some of each. */
	const bool expiration = breath_detector_push(&state->detector, run_signal(run, FLOW)) ==
				BREATH_EXPIRATION;
	const double left_s = settings_number(run_settings(run), length[state->stage]) -
			      (run_time(run) - state->stage_s);

	if (expiration)
		state->breathed_s = run_time(run);
	if (!watch(run, state))
		return;
	if (left_s <= 0 && (expiration || state->stage == WASH_OUT)) {
		if (state->stage >= last) {
			run_finish(run);
			return;
		}
		state->stage++;
		state->stage_s = run_time(run);
		run_mark(run, state->stage == WASH_IN ? "wash-in" : "wash-out", NAN);
	}
	run_valve(run, VALVE_GAS, state->stage == WASH_IN);
	run_prompt(run, CUE_BREATHE, prompt[state->stage]);
	if (expiration)
		run_value(run, "Time left in this part", fmax(0, left_s), "s");
}

const struct protocol cardiac_output_protocol = {
	.name = "cardiac-output",
	.summary = "A wash-in of acetylene and methane, for cardiac output",
	.example = "-o washin.bcr --set air_s=120",
	.method = "cardiac-output",
	.method_settings = cardiac_output_settings,
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_GAS,
	.state_size = sizeof(struct state),
	.start = start,
	.step = step,
};
