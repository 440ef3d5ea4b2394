// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/gas-pulls.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/flow-zero.h"

/* All of these are our choices. A pull reaches this flow, and is followed until it has this volume. */
#define PULLING_M3_S (80 * MILLILITRE)
#define PULLED_M3    (300 * MILLILITRE)
#define LEAD_S	     0.05

/* A step lies within STEP_S of its middle, and each level is read for LEVEL_S beyond that. */
#define STEP_S	0.6
#define LEVEL_S 0.4

/* A step is clear if it is this many times the scatter of its levels. */
#define CLEAR_STEP 3.0

#define FASTEST_SHARE	   0.35
#define LONGEST_RESPONSE_S 0.3 /* as a time constant */
#define RESPONSE_GRID_S	   0.001

/* Gives the sample at which the pull that has been noticed at "at" ends. */
static size_t add_pull(struct gas_pulls *pulls, size_t at)
{
	const size_t lead = (size_t)(LEAD_S * pulls->rate_hz);
	const double *flow = pulls->flow;
	size_t onset = at, to = 0;
	double pulled_m3 = 0;

	while (onset && flow[onset - 1] < 0)
		onset--;
	for (; at < pulls->samples && flow[at] < 0; at++) {
		pulled_m3 -= flow[at] / pulls->rate_hz;
		if (!to && pulled_m3 > PULLED_M3)
			to = at;
	}
	if (to && onset > lead && !series_has_gap(flow + onset - lead, lead))
		pulls->fronts[pulls->count++] = (struct front){ onset - lead, to, (double)onset };
	return at;
}

void gas_pulls_find(struct gas_pulls *pulls, const struct trial *trial)
{
	const double *flow = trial_signal(trial, "flow");
	const struct flow_drift drift = flow_drift_of(trial, flow);

	*pulls = (struct gas_pulls){ xcalloc(trial->count, sizeof(double)), trial->count,
				     trial->rate_hz };
	for (size_t i = 0; i < trial->count; i++)
		pulls->flow[i] = flow[i] - flow_drift_at(&drift, (double)i);
	for (size_t i = 0; i < trial->count && pulls->count < GAS_PULLS_MOST; i++)
		if (pulls->flow[i] < -PULLING_M3_S)
			i = add_pull(pulls, i);
}

void gas_pulls_clear(struct gas_pulls *pulls)
{
	free(pulls->flow);
}

/* The sample in a range with the most different means over "span" samples before and after it. */
static size_t steepest(const double *gas, size_t from, size_t to, size_t span)
{
	double rise = 0, largest = 0;
	size_t found = from;

	for (size_t i = 0; i < span; i++)
		rise += gas[from + i] - gas[from - span + i];
	for (size_t i = from; i < to; i++) {
		if (fabs(rise) > largest) {
			largest = fabs(rise);
			found = i;
		}
		rise += gas[i + span] - 2 * gas[i] + gas[i - span];
	}
	return found;
}

static void time_step(struct pulled_gas *pulled, const struct gas_pulls *pulls, struct front front,
		      size_t until)
{
	const size_t step = (size_t)(STEP_S * pulls->rate_hz),
		     level = (size_t)(LEVEL_S * pulls->rate_hz);
	const double *gas = pulled->gas, *early, *late;
	double before, after;
	size_t middle;

	if (level < 4 || front.from < step + level || until + step + level >= pulls->samples ||
	    series_has_gap(gas + front.from - step - level,
			   until - front.from + 2 * (step + level)))
		return;
	middle = steepest(gas, front.from, until, step);
	early = gas + middle - step - level;
	late = gas + middle + step;
	before = stats_mean(early, level);
	after = stats_mean(late, level);
	if (!(fabs(after - before) >
	      CLEAR_STEP * fmax(stats_sd(early, level), stats_sd(late, level))))
		return;
	front.seen = front_half_way(gas, pulls->samples, (double)(middle - step),
				    (double)(middle + step), before, after);
	pulled->before[pulled->count] = before;
	pulled->after[pulled->count] = after;
	pulled->fronts[pulled->count++] = front;
}

void gas_pulls_time(struct pulled_gas *pulled, const struct gas_pulls *pulls, const double *gas)
{
	pulled->gas = gas;
	pulled->count = 0;
	for (size_t i = 0; i < pulls->count; i++) {
		size_t until =
			pulls->fronts[i].from + (size_t)(GAS_PULLS_LONGEST_LAG_S * pulls->rate_hz);

		if (i + 1 < pulls->count && pulls->fronts[i + 1].from < until)
			until = pulls->fronts[i + 1].from;
		time_step(pulled, pulls, pulls->fronts[i], until);
	}
}

static double misfit(const struct pulled_gas *pulled, size_t index, double rate_hz,
		     double constant_s)
{
	const double seen = pulled->fronts[index].seen, before = pulled->before[index];
	const double start = seen - HALF_WAY_TIME_CONSTANTS * constant_s * rate_hz;
	double sum = 0;

	for (size_t i = (size_t)fmax(0, seen - LEVEL_S * rate_hz);
	     (double)i < seen + LEVEL_S * rate_hz - 1; i++) {
		double risen =
			(double)i > start ? -expm1((start - (double)i) / rate_hz / constant_s) : 0;

		sum += pow((pulled->gas[i] - before) / (pulled->after[index] - before) - risen, 2);
	}
	return sum;
}

double gas_pulls_time_constant_s(const struct pulled_gas *pulled, const struct gas_pulls *pulls)
{
	double lengths[GAS_PULLS_MOST] = { 0 }, longest, least = INFINITY, best_s = 0;

	for (size_t i = 0; i < pulled->count; i++)
		lengths[i] = (double)pulled->fronts[i].to - pulled->fronts[i].onset;
	longest = stats_quantile(lengths, pulled->count, FASTEST_SHARE);
	for (int k = 1; k * RESPONSE_GRID_S <= LONGEST_RESPONSE_S; k++) {
		double sum = 0;

		for (size_t i = 0; i < pulled->count; i++)
			if (lengths[i] <= longest)
				sum += misfit(pulled, i, pulls->rate_hz, k * RESPONSE_GRID_S);
		if (sum < least) {
			least = sum;
			best_s = k * RESPONSE_GRID_S;
		}
	}
	return best_s;
}
