// SPDX-License-Identifier: GPL-3.0-or-later
/* A syringe draws test gas and air in turn, at three speeds, for "calibrate gas-delay". */
#include <math.h>

#include "core/base/memory.h"
#include "instrument/protocols/coach.h"
#include "signal/sensors/syringe.h"

/* Peak flows. Their number is odd, so that each speed gets both gases. */
static const double pull_flows[] = { 0.35 * LITRE, 2 * LITRE, 0.8 * LITRE };

#define PUSH_M3_S (1 * LITRE)

static const struct coach_step script[] = {
	{ CUE_PULL, "Pull in about a litre, at the target flow", COACH_INSPIRATION, 30, 0.5 },
	{ CUE_PUSH, "Push the piston in to its stop", COACH_EXPIRATION, 30, 0.3 },
	{ 0 },
};

static int start(struct run *run, void *state, struct error *error)
{
	coach_init(state, run, script,
		   (int)ARRAY_SIZE(pull_flows) * (int)settings_number(run_settings(run), "pulls"));
	return 0;
}

/* The valve turns during a push, so that a pull gets one gas only. */
static void step(struct run *run, void *state)
{
	struct coach *coach = state;
	bool pulling = coach->step == script;
	int next_pull = coach->round + !pulling;

	run_valve(run, VALVE_GAS, coach->step && next_pull % 2 && next_pull <= coach->rounds);
	if (pulling)
		run_target_flow(run, -pull_flows[(size_t)coach->round % ARRAY_SIZE(pull_flows)]);
	else
		run_target_flow(run, coach->step ? PUSH_M3_S : NAN);
	coach_advance(coach, run);
}

static const struct setting_spec settings[] = {
	{ "pulls", SETTING_INTEGER, "", 3, 30, .fallback = "6",
	  .help = "How many pulls at each of the three speeds" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "co2" },
	{ "o2" },
	{ 0 },
};

const struct protocol gas_delay_protocol = {
	.name = "gas-delay",
	.summary = "A syringe draws test gas and air in turn, to calibrate the analysers' delays",
	.example = "-o pulls.bcr",
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_GAS,
	.state_size = sizeof(struct coach),
	.start = start,
	.step = step,
};
