// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/protocols/coach.h"

#include <math.h>

#include "core/base/text.h"
#include "core/base/units.h"

#define PATIENCE_S  30.0
#define PROGRESS_M3 (0.01 * LITRE)
#define LEAST_M3    (0.1 * LITRE)

/* A breath is deep when it is this many times a quiet one. */
#define DEEP_BREATHS 1.3

void coach_init(struct coach *coach, const struct run *run, const struct coach_step *script,
		int rounds)
{
	*coach = (struct coach){ .step = script, .round = 1, .script = script, .rounds = rounds };
	breath_detector_init(&coach->quiet, run_rate_hz(run), NAN);
}

static void forget_breath(struct coach *coach)
{
	coach->volume_m3 = coach->moved_m3 = coach->progress_m3 = coach->flowing_s = 0;
}

void coach_next(struct coach *coach, struct run *run)
{
	if (coach->step && coach->step[1].cue)
		coach->step++;
	else
		coach->step = coach->round++ < coach->rounds ? coach->script : NULL;
	coach->step_start_s = run_time(run);
	forget_breath(coach);
}

/* The volume counts from the furthest that it went the other way. */
static bool breath_has_ended(struct coach *coach, struct run *run, double flow)
{
	const struct coach_step *step = coach->step;
	double tidal_m3 = coach->quiet.recent_count ? breath_detector_tidal_m3(&coach->quiet) : 0;
	double deep_m3 = fmax(LEAST_M3, DEEP_BREATHS * tidal_m3);
	double sign = step->wait == COACH_EXPIRATION ? 1 : -1;
	bool reversed;

	coach->volume_m3 = fmax(0, coach->volume_m3 + sign * flow / run_rate_hz(run));
	coach->moved_m3 = fmax(coach->moved_m3, coach->volume_m3);
	if (coach->moved_m3 > coach->progress_m3 + PROGRESS_M3) {
		coach->progress_m3 = coach->moved_m3;
		coach->progress_s = run_time(run);
	}
	if (coach->moved_m3 > LEAST_M3)
		coach->flowing_s += 1 / run_rate_hz(run);
	run_value(run, "Volume", round(coach->moved_m3 / PROGRESS_M3) * PROGRESS_M3, "L");

	reversed = coach->moved_m3 - coach->volume_m3 > LEAST_M3;
	if (reversed && coach->moved_m3 < deep_m3)
		forget_breath(coach);
	if (coach->flowing_s >= step->duration_s)
		return true;
	return coach->moved_m3 >= deep_m3 &&
	       (reversed || run_time(run) - coach->progress_s > step->still_s);
}

void coach_advance(struct coach *coach, struct run *run)
{
	const struct coach_step *step = coach->step;
	double flow = run_signal(run, 0), elapsed_s = run_time(run) - coach->step_start_s;

	if (!step) {
		run_zero_and_finish(run);
		return;
	}
	run_prompt(run, step->cue, step->text);
	run_value(run, "Attempt", coach->round, "");
	if (text_equal(step->cue, CUE_BREATHE))
		breath_detector_push(&coach->quiet, flow);

	if (step->wait == COACH_TIME ? elapsed_s >= step->duration_s :
				       breath_has_ended(coach, run, isnan(flow) ? 0 : flow))
		coach_next(coach, run);
	else if (elapsed_s > step->duration_s + PATIENCE_S)
		run_fail(run, "no deep breath came in %.0f s after the prompt '%s'", elapsed_s,
			 step->text);
}
