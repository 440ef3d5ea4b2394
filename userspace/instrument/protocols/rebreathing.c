// SPDX-License-Identifier: GPL-3.0-or-later
/* Air, then the bag from the end of an expiration, then air again. */
#include <math.h>

#include "core/base/units.h"
#include "core/catalogue/settings.h"
#include "instrument/protocols/protocol.h"
#include "signal/breath/detector.h"

#define EXPIRED_SHARE  0.6 /* An expiration is ending when so much of a usual breath is out, */
#define FADED_SHARE    0.15 /* and the flow has fallen to this share of its peak. */
#define LONGEST_WAIT_S 30.0
#define AFTER_S	       5.0 /* Longer than any analyser's delay. */

enum stage {
	AIR,
	BAG,
	AFTER,
};

struct state {
	struct breath_detector detector;
	enum stage stage;
	double until_s, bag_s;
	double peak_m3_s;
};

static const struct setting_spec settings[] = {
	{ "air_s", SETTING_NUMBER, "s", 30, 1800, .fallback = "90", .help = "Air before the bag" },
	{ "bag_s", SETTING_NUMBER, "s", 6, 30, .fallback = "15", .help = "Time on the bag" },
	{ 0 },
};

static int start(struct run *run, void *opaque, struct error *error)
{
	struct state *state = opaque;

	breath_detector_init(&state->detector, run_rate_hz(run), NAN);
	state->until_s = settings_number(run_settings(run), "air_s");
	state->bag_s = settings_number(run_settings(run), "bag_s");
	return 0;
}

static bool expiration_ends(struct state *state, double flow)
{
	const struct breath_detector *detector = &state->detector;

	if (detector->phase != BREATH_EXPIRING) {
		state->peak_m3_s = 0;
		return false;
	}
	state->peak_m3_s = fmax(state->peak_m3_s, flow);
	return flow < FADED_SHARE * state->peak_m3_s &&
	       breath_detector_moved_m3(detector) >
		       EXPIRED_SHARE * breath_detector_tidal_m3(detector);
}

static void step(struct run *run, void *opaque)
{
	struct state *state = opaque;
	double flow = run_signal(run, 0), time_s = run_time(run);
	bool is_due = time_s >= state->until_s, at_end;

	breath_detector_push(&state->detector, flow);
	at_end = expiration_ends(state, flow);
	if (state->stage == AIR && is_due && at_end) {
		state->stage = BAG;
		state->until_s = time_s + state->bag_s;
	} else if (state->stage == AIR && time_s > state->until_s + LONGEST_WAIT_S) {
		run_fail(run, "no expiration ended within %.0f s: check the mouthpiece",
			 LONGEST_WAIT_S);
		return;
	} else if (state->stage == BAG && is_due) {
		state->stage = AFTER;
		state->until_s = time_s + AFTER_S;
	} else if (state->stage == AFTER && is_due) {
		run_finish(run);
		return;
	}
	run_valve(run, VALVE_GAS, state->stage == BAG);
	run_prompt(run, CUE_BREATHE,
		   state->stage == BAG ? "Breathe deeply and quickly" : "Breathe normally");
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	{ "co2", .required = true },
	{ 0 },
};

const struct protocol rebreathing_protocol = {
	.name = "rebreathing",
	.summary = "Air, then a few breaths from a bag of CO2 in oxygen on the gas valve",
	.example = "-o bag.bcr --set air_s=120",
	.method = "rebreathing",
	.method_settings = rebreathing_settings,
	.settings = settings,
	.signals = signals,
	.valves = 1 << VALVE_GAS,
	.state_size = sizeof(struct state),
	.start = start,
	.step = step,
};
