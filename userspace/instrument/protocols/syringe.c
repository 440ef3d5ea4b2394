// SPDX-License-Identifier: GPL-3.0-or-later
/* Strokes of a syringe at given speeds, for "calibrate flow" and "calibrate flow-check". */
#include <math.h>

#include "core/base/memory.h"
#include "instrument/protocols/coach.h"
#include "signal/sensors/syringe.h"

/* The peak flows that are asked for. A list ends with 0. */
static const double calibration_flows[] = { 0.6 * LITRE, 2 * LITRE,  5 * LITRE,
					    9 * LITRE,	 13 * LITRE, 0 };
static const double check_flows[] = { 0.6 * LITRE, 5 * LITRE, 12 * LITRE, 0 };

static const struct coach_step script[] = {
	{ CUE_PULL, "Pull the piston out to its stop, at the target flow", COACH_INSPIRATION, 30,
	  0.7 },
	{ CUE_PUSH, "Push it in to its stop, at the target flow", COACH_EXPIRATION, 30, 0.7 },
	{ 0 },
};

struct syringe {
	struct coach coach;
	const double *flows;
	int repeats;
};

static void begin(struct syringe *syringe, const struct run *run, const double *flows, int repeats)
{
	int speeds = 0;

	while (flows[speeds] > 0)
		speeds++;
	syringe->flows = flows;
	syringe->repeats = repeats;
	coach_init(&syringe->coach, run, script, speeds * repeats);
}

static int start_calibration(struct run *run, void *state, struct error *error)
{
	begin(state, run, calibration_flows, (int)settings_number(run_settings(run), "strokes"));
	return 0;
}

static int start_check(struct run *run, void *state, struct error *error)
{
	begin(state, run, check_flows, 1);
	return 0;
}

static void step(struct run *run, void *state)
{
	struct syringe *syringe = state;
	const struct coach_step *stroke = syringe->coach.step;
	double target = stroke ? syringe->flows[(syringe->coach.round - 1) / syringe->repeats] :
				 NAN;

	run_target_flow(run, stroke && stroke->wait == COACH_INSPIRATION ? -target : target);
	coach_advance(&syringe->coach, run);
}

static const struct setting_spec settings[] = {
	{ "strokes", SETTING_INTEGER, "", 1, 10, .fallback = "2",
	  .help = "How many strokes each way at each speed" },
	{ 0 },
};

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ 0 },
};

const struct protocol syringe_protocol = {
	.name = "syringe",
	.summary = "Strokes of a syringe at five speeds, to calibrate the flow",
	.example = "-o syringe.bcr",
	.settings = settings,
	.signals = signals,
	.state_size = sizeof(struct syringe),
	.start = start_calibration,
	.step = step,
};

const struct protocol syringe_check_protocol = {
	.name = "syringe-check",
	.summary = "Strokes of a syringe at three speeds, for the daily check",
	.example = "-o check.bcr",
	.signals = signals,
	.state_size = sizeof(struct syringe),
	.start = start_check,
	.step = step,
};
