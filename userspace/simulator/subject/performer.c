// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/subject/performer.h"

#include <math.h>
#include <stdio.h>

#include "core/base/text.h"
#include "instrument/protocols/protocol.h"

#define TIDAL_SHARE  0.13 /* of the vital capacity */
#define FILLING_S    1.3
#define EMPTYING_S   6.0
#define RELAXING_S   2.5
#define RESTING_RATE (15 / MINUTE)

void performer_init(struct performer *performer, double vc_m3, uint64_t seed)
{
	struct breathing_pattern pattern = {
		.tidal_m3 = TIDAL_SHARE * vc_m3,
		.rate_hz = RESTING_RATE,
		.inspiratory_share = 0.4,
		.irregularity = 0.05,
	};

	*performer = (struct performer){
		.vc_m3 = vc_m3,
		.above_rv_m3 = PERFORMER_ERV_SHARE * vc_m3,
		.fastest_m3_s = INFINITY,
	};
	breathing_init(&performer->breathing, &pattern, seed);
}

/* Begins a stroke to a level if none is under way, and gives its flow. */
static double towards(struct performer *performer, double level_m3, double duration_s,
		      double step_s)
{
	if (!performer->has_stroke) {
		performer->stroke =
			(struct stroke){ performer->above_rv_m3 - level_m3, duration_s };
		performer->stroke_s = 0;
		performer->has_stroke = true;
	}
	performer->stroke_s += step_s;
	return stroke_flow(&performer->stroke, performer->stroke_s - step_s, step_s);
}

static double breathe(struct performer *performer, double step_s)
{
	double rest_m3 = PERFORMER_ERV_SHARE * performer->vc_m3;
	double away_m3 = fabs(performer->above_rv_m3 - rest_m3);
	double duration_s = fmax(RELAXING_S, M_PI / 2 * away_m3 / performer->fastest_m3_s);

	if (performer->is_quiet)
		return breathing_step(&performer->breathing, performer->above_rv_m3 - rest_m3,
				      step_s);
	if (away_m3 > MILLILITRE)
		return towards(performer, rest_m3, duration_s, step_s);
	performer->is_quiet = true;
	breathing_restart(&performer->breathing);
	return 0;
}

/* A quiet expiration is finished first. */
static double fill(struct performer *performer, double step_s)
{
	struct breathing *breathing = &performer->breathing;

	if (performer->is_quiet && breathing->expiring && !breathing_ends(breathing, step_s))
		return breathe(performer, step_s);
	performer->is_quiet = false;
	return towards(performer, performer->vc_m3 - performer->shortfall_m3, FILLING_S, step_s);
}

double performer_flow(struct performer *performer, const struct stimulus *stimulus)
{
	performer->new_cue = !text_equal(performer->cue, stimulus->cue);
	if (performer->new_cue) {
		snprintf(performer->cue, sizeof(performer->cue), "%s", stimulus->cue);
		performer->has_stroke = false;
	}
	if (text_equal(stimulus->cue, CUE_BREATHE))
		return breathe(performer, stimulus->step_s);
	if (text_equal(stimulus->cue, CUE_INHALE_FULL))
		return fill(performer, stimulus->step_s);
	performer->is_quiet = false;
	if (text_equal(stimulus->cue, CUE_EXHALE_FULL))
		return towards(performer, 0, EMPTYING_S, stimulus->step_s);
	return 0;
}

void performer_move(struct performer *performer, double flow_m3_s, double step_s)
{
	performer->above_rv_m3 -= flow_m3_s * step_s;
}

void performer_fill_mouth(struct mouth *mouth, double flow_m3_s)
{
	mouth->flow_m3_s = flow_m3_s;
	mouth->gas = mixture_with_water(flow_m3_s > 0 ? &usual_breath : &dry_air,
					mouth->gas.of[GAS_H2O]);
}
