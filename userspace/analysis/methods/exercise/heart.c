// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/heart.h"

#include <math.h>

#include "core/base/units.h"
#include "core/numeric/statistics.h"

/* Our choices. A live rate is not the same for so long while the uptake changes by so much. */
#define FROZEN_S      90.0
#define FROZEN_ROWS   4
#define FROZEN_CHANGE 0.2

/* A heart's rate does not turn back by so much from one row to the next, and a belt's seldom. */
#define JUMP_HZ	    (30 / MINUTE)
#define FEW_JUMPS   0.05
#define LEAST_JUMPS 3

/* A stroke of 250 mL that gives up all of its 200 mL/L of oxygen. */
#define MOST_O2_PULSE_M3 (50 * MILLILITRE)

static void forget(struct course *breaths, size_t from, size_t to)
{
	for (size_t i = from; i < to; i++)
		breaths->of[Q_HEART][i] = NAN;
}

static bool uptake_changes(const double *vo2, size_t count)
{
	const size_t third = count / 3;

	return fabs(stats_mean(vo2 + count - third, third) / stats_mean(vo2, third) - 1) >
	       FROZEN_CHANGE;
}

static void check_frozen(struct course *breaths, struct result *result)
{
	const double *heart = breaths->of[Q_HEART], *time_s = breaths->of[Q_TIME];

	for (size_t from = 0, to; from < breaths->count; from = to) {
		for (to = from + 1; to < breaths->count && heart[to] == heart[from];)
			to++;
		if (to - from < FROZEN_ROWS || time_s[to - 1] - time_s[from] < FROZEN_S ||
		    !uptake_changes(breaths->of[Q_VO2] + from, to - from))
			continue;
		result_warn(
			result, "heart_rate_lost",
			"The heart rate stands at %.0f a minute from %.0f to %.0f s while VO2 changes, and is left out there: unless the heart is paced, check the belt",
			heart[from] * MINUTE, time_s[from], time_s[to - 1]);
		forget(breaths, from, to);
	}
}

static void check_jumps(struct course *breaths, struct result *result)
{
	const double *heart = breaths->of[Q_HEART];
	size_t jumps = 0, known = 0;

	for (size_t i = 1; i + 1 < breaths->count; i++) {
		const double in = heart[i] - heart[i - 1], out = heart[i + 1] - heart[i];

		known += isfinite(in + out);
		jumps += in * out < 0 && fmin(fabs(in), fabs(out)) > JUMP_HZ;
	}
	if (jumps < LEAST_JUMPS || (double)jumps < FEW_JUMPS * (double)known)
		return;
	result_warn(
		result, "heart_rate_lost",
		"The heart rate jumps to and fro by over %.0f a minute in %zu of %zu rows, and is left out: check the belt, and the ECG for an arrhythmia",
		JUMP_HZ * MINUTE, jumps, known);
	forget(breaths, 0, breaths->count);
}

static void check_pulse(struct course *breaths, struct result *result)
{
	for (size_t i = 0; i < breaths->count; i++) {
		if (!(breaths->of[Q_VO2][i] > MOST_O2_PULSE_M3 * breaths->of[Q_HEART][i]))
			continue;
		result_warn(
			result, "heart_rate_lost",
			"A heart rate that would make the oxygen pulse over %.0f mL is left out: the belt misses beats",
			MOST_O2_PULSE_M3 / MILLILITRE);
		forget(breaths, i, i + 1);
	}
}

void heart_rate_check(struct course *breaths, struct result *result)
{
	check_frozen(breaths, result);
	check_jumps(breaths, result);
	check_pulse(breaths, result);
}
