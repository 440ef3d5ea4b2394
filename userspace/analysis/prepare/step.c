// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/step.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

#define EARLIEST_S  (-0.2) /* A flow sensor's own filter can put the gas ahead. */
#define SEARCH_S    0.01
#define SEARCH_SIZE ((size_t)((GAS_LAG_MAX_DELAY_S - EARLIEST_S) / SEARCH_S) + 1)

/* Of two steps that could be the one, the earlier is taken if it has this share of the power. */
#define EARLIER_SHARE 0.5

#define CURVE_SIZE	   200
#define LONGEST_CONSTANT_S 0.5
#define AREA_CONSTANTS	   4.5 /* after which a first-order response has 0.4 % to go */
#define WORST_MISFIT	   0.12 /* root mean square, as a share of the step */
#define FLOW_ONSET_ERROR_S 0.003

/* Of the starts of inspiration, the cleanest share is timed, and all that are as good as clean. */
#define CLEAN_SHARE	  0.35
#define CLEAN_TIDAL_SHARE 0.00003

/* How far before and after the step its two levels are clear of the expiration's front. */
static double lead_s(const struct gas_steps *steps)
{
	return fmin(0.3, 0.3 * steps->expiration_s);
}

/* The most that was drawn in at one go just before a step, as by a heartbeat in the pause. */
static double drawn_in_m3(const struct gas_steps *steps, double start)
{
	const struct breath_list *list = steps->list;
	double drawn = 0, most = 0;

	for (size_t i = (size_t)fmax(start - 2 * lead_s(steps) * list->rate_hz, 0);
	     (double)i < start; i++) {
		drawn = fmax(drawn - list->flow[i] / list->rate_hz, 0);
		most = fmax(most, drawn);
	}
	return most;
}

/* Fresh gas that was drawn in early would pass for a short delay and a slow response. */
static void keep_clean_starts(struct gas_steps *steps, const double *starts)
{
	double drawn[GAS_STEPS_MAX] = { 0 }, limit;
	size_t kept = 0;

	for (size_t i = 0; i < steps->count; i++)
		drawn[i] = drawn_in_m3(steps, starts[i]);
	limit = stats_quantile(drawn, steps->count, CLEAN_SHARE) +
		CLEAN_TIDAL_SHARE * steps->list->tidal_m3;
	for (size_t i = 0; i < steps->count; i++) {
		if (drawn[i] <= limit)
			steps->at[kept++] = steps->at[i];
	}
	steps->count = kept;
}

void gas_steps_collect(struct gas_steps *steps, const struct breath_list *list, const double *gas)
{
	double inspiration[GAS_STEPS_MAX], expiration[GAS_STEPS_MAX], starts[GAS_STEPS_MAX] = { 0 };
	size_t stride = list->count / GAS_STEPS_MAX + 1;

	*steps = (struct gas_steps){ .list = list, .gas = gas };
	for (size_t i = 0; i < list->count; i += stride) {
		const struct breath *breath = &list->breaths[i];
		double at = breath->inspiration_start;

		if (breath->inspiration_start < 1)
			continue;
		inspiration[steps->count] = (breath->expiration_start - at) / list->rate_hz;
		expiration[steps->count] = (breath->end - breath->expiration_start) / list->rate_hz;
		starts[steps->count] = breath->inspiration_start;
		steps->at[steps->count++] = at;
	}
	steps->inspiration_s = stats_quantile(inspiration, steps->count, 0.2);
	steps->expiration_s = stats_quantile(expiration, steps->count, 0.2);
	keep_clean_starts(steps, starts);
}

/* The mean between two times after step i; NaN outside the signal. */
static double level(const struct gas_steps *steps, size_t i, double from_s, double to_s)
{
	const struct breath_list *list = steps->list;
	double from = steps->at[i] + from_s * list->rate_hz;
	double to = steps->at[i] + to_s * list->rate_hz;

	if (from < 0 || to > (double)list->samples - 1)
		return NAN;
	return series_integral(steps->gas, list->samples, from, to) / (to - from);
}

static double tail_s(const struct gas_steps *steps)
{
	return fmin(0.9, 0.9 * steps->inspiration_s);
}

static double level_before(const struct gas_steps *steps, size_t i, double lag_s)
{
	return level(steps, i, lag_s - lead_s(steps), lag_s - 0.6 * lead_s(steps));
}

static double level_after(const struct gas_steps *steps, size_t i, double lag_s)
{
	return level(steps, i, lag_s + 0.6 * tail_s(steps), lag_s + tail_s(steps));
}

static double power_at(const struct gas_steps *steps, double lag_s)
{
	double width_s = lead_s(steps) / 3, power = 0;

	for (size_t i = 0; i < steps->count; i++) {
		double change = level(steps, i, lag_s, lag_s + width_s) -
				level(steps, i, lag_s - width_s, lag_s);

		if (isfinite(change))
			power += change * change;
	}
	return power;
}

/*
 * The front of an expiration is a step too, the other way about. It gives itself away: the gas
 * before it is all but absent, or the gas after it changes more from breath to breath.
 */
static bool leads_to_fresh_gas(const struct gas_steps *steps, double lag_s)
{
	double before = NAN, after = NAN, from_nothing = 0, steadier = 0, total = 0;

	for (size_t i = 0; i < steps->count; i++) {
		double last_before = before, last_after = after, size;

		before = level_before(steps, i, lag_s);
		after = level_after(steps, i, lag_s);
		size = fabs(after - before);
		if (isnan(size))
			continue;
		total += size;
		if (before < 0.2 * after)
			from_nothing += size;
		if (fabs(after - last_after) > fabs(before - last_before) + 0.03 * size)
			steadier += size;
	}
	return from_nothing < 0.75 * total && steadier < 0.6 * total;
}

static bool is_peak(const double *power, size_t at, size_t reach)
{
	for (size_t i = at > reach ? at - reach : 0; i <= at + reach && i < SEARCH_SIZE; i++) {
		if (power[i] > power[at])
			return false;
	}
	return at > 0 && at + 1 < SEARCH_SIZE;
}

bool gas_steps_locate(struct gas_steps *steps)
{
	autofree double *power = xcalloc(SEARCH_SIZE, sizeof(*power));
	double best = 0;

	if (steps->count == 0)
		return false;
	for (size_t i = 0; i < SEARCH_SIZE; i++)
		power[i] = power_at(steps, EARLIEST_S + (double)i * SEARCH_S);
	for (size_t i = 0; i < SEARCH_SIZE; i++) {
		double lag_s = EARLIEST_S + (double)i * SEARCH_S;

		if (EARLIER_SHARE * power[i] > best &&
		    is_peak(power, i, (size_t)(lead_s(steps) / SEARCH_S)) &&
		    leads_to_fresh_gas(steps, lag_s)) {
			best = power[i];
			steps->near_s = lag_s;
		}
	}
	return best > 0;
}

/* The steps' mean, scaled to fall from 1 to 0, each weighted by the square of its size. */
struct mean_step {
	double time_s[CURVE_SIZE];
	double left[CURVE_SIZE];
	double scatter_s; /* The standard error of the breaths' own equal-area lags. */
	size_t count;
};

static void average(struct mean_step *mean, const struct gas_steps *steps)
{
	double from_s = steps->near_s - lead_s(steps);
	double width_s = (lead_s(steps) + tail_s(steps)) / CURVE_SIZE;
	double weight = 0, squared_weight = 0, area = 0, squared_area = 0;

	*mean = (struct mean_step){ 0 };
	for (size_t i = 0; i < steps->count; i++) {
		double after = level_after(steps, i, steps->near_s);
		double size = level_before(steps, i, steps->near_s) - after;
		double own = (level(steps, i, from_s, from_s + CURVE_SIZE * width_s) - after) /
			     size * CURVE_SIZE * width_s;

		if (!isfinite(own))
			continue;
		for (size_t k = 0; k < CURVE_SIZE; k++)
			mean->left[k] += size * (level(steps, i, from_s + (double)k * width_s,
						       from_s + (double)(k + 1) * width_s) -
						 after);
		weight += size * size;
		squared_weight += pow(size, 4);
		area += size * size * own;
		squared_area += size * size * own * own;
		mean->count++;
	}
	for (size_t k = 0; k < CURVE_SIZE; k++) {
		mean->time_s[k] = from_s + ((double)k + 0.5) * width_s;
		mean->left[k] /= weight;
	}
	area /= weight;
	mean->scatter_s =
		sqrt(fmax(squared_area / weight - area * area, 0) * squared_weight) / weight;
}

/* What the model leaves unexplained, with both its levels free, as a share of the step. */
static double misfit(const struct mean_step *mean, double delay_s, double constant_s)
{
	double width_s = mean->time_s[1] - mean->time_s[0], model[CURVE_SIZE];
	struct line line;

	/* The mean over each bin, so that the fit is smooth in the delay however sharp the step. */
	for (size_t k = 0; k < CURVE_SIZE; k++) {
		double from = mean->time_s[k] - width_s / 2 - delay_s, to = from + width_s;

		model[k] = fmin(to, 0) - fmin(from, 0) +
			   constant_s * (exp(-fmax(from, 0) / constant_s) -
					 exp(-fmax(to, 0) / constant_s));
	}
	line = stats_line(model, mean->left, CURVE_SIZE);
	return line.slope > 0 ? line.residual_sd : INFINITY;
}

/* A pattern search in the whole lag and the time constant, which are nearly independent. */
static double descend(const struct mean_step *mean, double *lag_s, double *constant_s)
{
	static const int moves[][2] = { { 1, 0 }, { -1, 0 }, { 0, 1 }, { 0, -1 } };
	double best = misfit(mean, *lag_s - *constant_s, *constant_s), reach_s = 0.02;

	while (reach_s > 1e-4) {
		bool moved = false;

		for (size_t i = 0; i < ARRAY_SIZE(moves); i++) {
			double lag = *lag_s + moves[i][0] * reach_s;
			double constant = *constant_s + moves[i][1] * reach_s, tried;

			if (constant < 1e-4 || constant > LONGEST_CONSTANT_S ||
			    lag - constant < mean->time_s[0])
				continue;
			tried = misfit(mean, lag - constant, constant);
			if (tried < best) {
				best = tried;
				*lag_s = lag;
				*constant_s = constant;
				moved = true;
			}
		}
		if (!moved)
			reach_s /= 2;
	}
	return best;
}

/* The lag of a sharp step with the same area, which is what a volume of gas feels. */
static double equal_area_s(const struct mean_step *mean, double fitted_s, double constant_s)
{
	const double width_s = mean->time_s[1] - mean->time_s[0];
	const double reach_s = AREA_CONSTANTS * constant_s + 4 * width_s;
	double before = 0, after = 0, befores = 0, afters = 0, area = 0, from_s = NAN;

	for (size_t k = 0; k < CURVE_SIZE; k++) {
		const double past_s = mean->time_s[k] - fitted_s;

		if (past_s < -reach_s / 2 && past_s > -reach_s) {
			before += mean->left[k];
			befores++;
		} else if (past_s > reach_s && past_s < 1.5 * reach_s) {
			after += mean->left[k];
			afters++;
		}
	}
	if (!befores || !afters)
		return fitted_s;
	for (size_t k = 0; k < CURVE_SIZE; k++) {
		const double past_s = mean->time_s[k] - fitted_s;

		if (past_s < -reach_s / 2 || past_s > reach_s)
			continue;
		from_s = fmin(from_s, mean->time_s[k] - width_s / 2);
		area += (mean->left[k] - after / afters) / (before / befores - after / afters);
	}
	return from_s + area * width_s;
}

bool gas_steps_fit(const struct gas_steps *steps, struct gas_lag *lag)
{
	double lag_s = steps->near_s, constant_s = 0.03;
	double sample_error_s = 1 / steps->list->rate_hz / sqrt(12);
	struct mean_step mean;

	average(&mean, steps);
	if (mean.count == 0 || !(descend(&mean, &lag_s, &constant_s) < WORST_MISFIT) ||
	    constant_s > 0.98 * LONGEST_CONSTANT_S)
		return false;
	*lag = (struct gas_lag){
		.delay_s = equal_area_s(&mean, lag_s, constant_s) - constant_s,
		.time_constant_s = constant_s,
		.uncertainty_s = hypot(hypot(mean.scatter_s, sample_error_s), FLOW_ONSET_ERROR_S),
		.breaths = mean.count,
		.scatter_s = mean.scatter_s,
	};
	return true;
}
