// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/phase.h"

#include <math.h>

#include "analysis/prepare/gas.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"

/* Our choices, as shares of the tracer's range: a supply goes from end to end, and a lung by steps. */
#define SWITCH_SHARE  0.5
#define OPENING_SHARE 0.3

/* The range of noise alone is under half of this many SD. */
#define NOISE_MULTIPLE 10

/* The tracer in each breath. */
struct levels {
	double *inspired, *expired;
	size_t count;
	double lowest, range;
};

static struct levels measure(const struct breath_list *list, const double *tracer)
{
	struct levels levels = {
		.inspired = xcalloc(list->count, sizeof(double)),
		.expired = xcalloc(list->count, sizeof(double)),
		.count = list->count,
		.lowest = INFINITY,
	};
	double highest = -INFINITY;

	for (size_t i = 0; i < list->count; i++) {
		levels.inspired[i] = breath_inspired_level(list, &list->breaths[i], tracer);
		levels.expired[i] = breath_end_tidal(list, &list->breaths[i], tracer);
		levels.lowest = fmin(levels.lowest, fmin(levels.inspired[i], levels.expired[i]));
		highest = fmax(highest, fmax(levels.inspired[i], levels.expired[i]));
	}
	levels.range = highest - levels.lowest;
	return levels;
}

static bool is_only_noise(const struct levels *levels)
{
	autofree double *changes = xcalloc(levels->count, sizeof(*changes));
	double noise = INFINITY;

	for (int side = 0; side < 2; side++) {
		const double *values = side ? levels->expired : levels->inspired;

		for (size_t i = 1; i < levels->count; i++)
			changes[i - 1] = values[i] - values[i - 1];
		noise = fmin(noise, stats_robust_sd(changes, levels->count - 1));
	}
	return levels->range < NOISE_MULTIPLE * noise;
}

/* A valve that turns late in an inspiration has begun the phase in that breath. */
static bool began_late(const struct breath_list *list, const double *tracer, size_t i, double from,
		       double to)
{
	double late = breath_mean_inspired(list, &list->breaths[i], tracer, 0.85, 0.95);

	return (late - from) / (to - from) > SWITCH_SHARE;
}

static void find_starts(struct phase_list *phases, const struct levels *levels,
			const struct breath_list *list, const double *tracer)
{
	double gap = levels->inspired[0] - levels->expired[0];
	double before[2] = { NAN, NAN }; /* A switch within an inspiration takes two breaths. */

	if (fabs(gap) > OPENING_SHARE * levels->range)
		*array_append(phases->items, phases->count) = (struct phase){ .wash_in = gap > 0 };
	for (size_t i = 0; i < levels->count; i++) {
		double now = levels->inspired[i], step = now - before[0];
		size_t first = i;

		if (isnan(now))
			continue;
		if (fabs(now - before[1]) > fabs(step))
			step = now - before[1];
		before[1] = before[0];
		before[0] = now;
		if (!(fabs(step) > SWITCH_SHARE * levels->range))
			continue;
		before[1] = now;
		if (began_late(list, tracer, i - 1, now - step, now))
			first--;
		if (phases->count > 0 && phases->items[phases->count - 1].first == first)
			phases->count--;
		*array_append(phases->items, phases->count) =
			(struct phase){ .wash_in = step > 0, .first = first };
	}
}

static bool has_tracer(const struct breath_list *list, const double *tracer, size_t i)
{
	size_t from = (size_t)list->breaths[i].inspiration_start;

	return !series_has_gap(tracer + from, (size_t)ceil(list->breaths[i].end) + 1 - from);
}

/* The supply is read late in the phase, where no tail of the lung's gas can reach it. */
static void delimit(struct phase *phase, size_t limit, const struct levels *levels,
		    const struct breath_list *list, const double *tracer)
{
	size_t end = phase->first, half;

	while (end < limit && has_tracer(list, tracer, end) &&
	       (end == phase->first || breath_list_follows(list, end)))
		end++;
	phase->count = end - phase->first;
	if (end + 1 >= list->count && limit == list->count)
		phase->ended_by = PHASE_FILE_ENDS;
	else
		phase->ended_by = end < limit ? PHASE_GAP : PHASE_SUPPLY_CHANGES;

	half = (phase->count + 1) / 2;
	phase->supply = stats_median(levels->inspired + end - half, half);
	phase->supply_error =
		stats_robust_sd(levels->inspired + end - half, half) / sqrt((double)half);
}

void phases_find(struct phase_list *phases, const struct breath_list *list, const double *tracer,
		 double smallest_step)
{
	struct levels levels = measure(list, tracer);

	free(phases->items);
	*phases = (struct phase_list){ 0 };
	if (levels.range >= smallest_step && !is_only_noise(&levels))
		find_starts(phases, &levels, list, tracer);
	for (size_t i = 0; i < phases->count; i++)
		delimit(&phases->items[i],
			i + 1 < phases->count ? phases->items[i + 1].first : list->count, &levels,
			list, tracer);
	free(levels.inspired);
	free(levels.expired);
}
