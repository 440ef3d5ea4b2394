// SPDX-License-Identifier: GPL-3.0-or-later
/* End-tidal sampling through the stages of a workload (King et al. 2009). */
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "instrument/protocols/shutter-control.h"
#include "instrument/protocols/workload.h"

#define CUE_SUPINE "supine"

struct state {
	struct shutter shutter;
	struct workload workload;
	size_t entered; /* stages */
	double until_s;
};

static int start(struct run *run, void *opaque, struct error *error)
{
	struct state *state = opaque;

	if (workload_choose(&state->workload, run_settings(run), error))
		return -1;
	return shutter_control_start(run, &state->shutter, error);
}

static void enter(struct run *run, const struct workload_stage *stage)
{
	bool is_supine = strcasestr(stage->name, CUE_SUPINE);
	const char *usual = is_supine ? "Lie flat, and breathe normally" :
					"Sit still, and breathe normally";

	if (stage->load_w > 0)
		usual = "Pedal at 70 to 80 turns a minute";
	run_stage(run, stage->name, stage->load_w);
	run_prompt(run, is_supine ? CUE_SUPINE : CUE_BREATHE,
		   *stage->prompt ? stage->prompt : usual);
}

static void step(struct run *run, void *opaque)
{
	struct state *state = opaque;
	const struct workload *workload = &state->workload;

	shutter_control_step(run, &state->shutter);
	while (!state->entered || run_time(run) >= state->until_s) {
		if (state->entered == workload->count) {
			run_finish(run);
			return;
		}
		enter(run, &workload->stages[state->entered]);
		state->until_s += workload->stages[state->entered++].length_s;
	}
	run_value(run, "Left of this stage", ceil(state->until_s - run_time(run)), "s");
}

static void clear(void *opaque)
{
	struct state *state = opaque;

	free(state->workload.stages);
}

static const struct setting_spec settings[] = {
	{ "workload", SETTING_FILE, .choices = "king-1|king-2|king-3",
	  .help = "A file of stages, or king-1, king-2 or king-3 (default: king-1)" },
	{ "stages", SETTING_TEXT,
	  .help = "Stages in place of a workload, as '2 min rest | 5 min work 75 W'" },
	{ 0 },
};

/* The operator is told when the feed of one of these fails. */
static const struct signal_spec signals[] = {
	SHUTTER_SIGNALS,
	{ "mz21", .help = "From the feed of a PTR-MS" },
	{ "cardiac_output", .help = "From the feed of a haemodynamic monitor" },
	{ "work_rate", .help = "From the feed of an ergometer" },
	{ 0 },
};

const struct protocol voc_protocol = {
	.name = "voc",
	.summary = "Samples the end of each breath for a PTR-MS, through the stages of a workload",
	.example = "-o ride.bcr --set workload=king-2",
	.method = "voc",
	.method_settings = voc_settings,
	.settings = settings,
	.shared_settings = shutter_settings,
	.signals = signals,
	.valves = 1 << VALVE_SHUTTER,
	.state_size = sizeof(struct state),
	.start = start,
	.step = step,
	.clear = clear,
};
