// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/breath/front.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/flow-zero.h"

/* The volumes tried are even in their square root, as the time to inspire them nearly is. */
#define VOLUMES 64

/* The rest are our choices, from the simulated studies of tests/accuracy. */

/* Below this share of the largest volume, the flow's noise hides when it has been inspired. */
#define SMALLEST_SHARE 0.01

/* No front is timed better, so that a scatter below this decides nothing. */
#define LEAST_SCATTER_S 0.0007

/* An onset that falls between two samples is placed to within this share of their distance. */
#define ONSET_SAMPLES 0.2

/* Student's degrees of freedom, so that a cough or a swallow weighs little. */
#define TAIL_DEGREES 4.0

/* Differences between neighbours are correlated, and are worth this share of their number. */
#define INDEPENDENT_SHARE 0.67

/* Before the fronts are seen: how likely the expected volume is, or zero if none is expected. */
#define EXPECTED_PRIOR 0.9
#define ZERO_PRIOR     0.5

/* That volume stands while it keeps this much of the probability. */
#define KEPT_SHARE 0.25

/* A flow sensor's own filter can put a gas this far ahead. */
#define EARLIEST_LAG_S (-0.02)

double front_half_way(const double *gas, size_t samples, double from, double to, double before,
		      double after)
{
	double waited = 0;

	if (!(from >= 0 && to < (double)samples && to > from + 1))
		return NAN;
	for (size_t i = (size_t)from; i < (size_t)to; i++) {
		double left = (gas[i] - after) / (before - after);
		double next = (gas[i + 1] - after) / (before - after);

		if (!isfinite(left) || !isfinite(next))
			return NAN;
		/* In eighths of a sample, since a step may be over within one. */
		for (int part = 0; part < 8; part++) {
			double between = left + (next - left) * (part + 0.5) / 8;

			waited += fmin(fmax(2 * between - 0.5, 0), 1) / 8;
		}
	}
	return floor(from) + waited;
}

/* Adds to each rising volume the time for which less than it has been drawn back in. */
static void arrivals(const double *flow, double rate_hz, const struct front *front,
		     const double *volumes, size_t count, double *at)
{
	double drawn = 0;

	for (size_t k = 0; k < count; k++)
		at[k] = (double)front->from;
	for (size_t i = front->from; i < front->to; i++) {
		double next = fmax(drawn - (flow[i] + flow[i + 1]) / 2 / rate_hz, 0);
		double low = fmin(drawn, next), high = fmax(drawn, next);

		for (size_t k = count; k-- > 0 && volumes[k] > low;)
			at[k] += volumes[k] >= high ? 1 : (volumes[k] - low) / (high - low);
		drawn = next;
	}
}

double front_arrival(const double *flow, double rate_hz, const struct front *front,
		     double volume_m3)
{
	double at = front->onset;

	if (volume_m3 > 0)
		arrivals(flow, rate_hz, front, &volume_m3, 1, &at);
	return at;
}

/* Between neighbours, so that a lag that drifts with the gas's viscosity is not taken for scatter. */
static double scatter_s(const double *lags_s, size_t count)
{
	double variance = 0;

	for (int round = 0; round < 8 && count > 1; round++) {
		double sum = 0;

		for (size_t i = 1; i < count; i++) {
			double square = pow(lags_s[i] - lags_s[i - 1], 2) / 2;

			sum += round ? square * (TAIL_DEGREES + 1) /
					       (TAIL_DEGREES + square / variance) :
				       square;
		}
		variance = sum / (double)(count - 1) + LEAST_SCATTER_S * LEAST_SCATTER_S;
	}
	return sqrt(variance);
}

/* With no apparatus, each draw of a heartbeat is fresh gas from its start. Smaller ones are noise. */
static double arrival_by_draws(const struct front_problem *problem, const struct front *front,
			       double least_m3)
{
	double drawn = 0, most = 0, fresh = 0, length = 0;

	for (size_t i = front->from; i < front->to; i++) {
		drawn -= (problem->flow[i] + problem->flow[i + 1]) / 2 / problem->rate_hz;
		most = fmax(most, drawn);
		length++;
		if (drawn > 0 && i + 1 < front->to)
			continue;
		fresh += most > least_m3 ? length : 0;
		drawn = most = length = 0;
	}
	return (double)front->to - fresh;
}

/* Three ways to time a front with no apparatus, of which the steadiest is used. */
enum {
	BY_ONSET,
	BY_RAMP, /* A flow that rises evenly takes twice as long for four times the volume. */
	BY_DRAWS,
	WAYS
};

static double arrival_at_once(const struct front_problem *problem, const struct front *front,
			      int way)
{
	const double small_m3 = SMALLEST_SHARE * problem->largest_m3;

	if (way == BY_DRAWS)
		return arrival_by_draws(problem, front, small_m3 / 4);
	if (way == BY_ONSET)
		return front->onset;
	return 2 * front_arrival(problem->flow, problem->rate_hz, front, small_m3) -
	       front_arrival(problem->flow, problem->rate_hz, front, 4 * small_m3);
}

/* What one series says of each volume. */
struct profile {
	double lag_s[VOLUMES], error_s[VOLUMES], scatter_s[VOLUMES];
};

static void note_lags(struct profile *profile, size_t k, const double *lags_s, size_t count)
{
	const double scatter = scatter_s(lags_s, count);

	if (profile->scatter_s[k] > 0 && profile->scatter_s[k] <= scatter)
		return;
	profile->scatter_s[k] = scatter;
	profile->lag_s[k] = stats_median(lags_s, count);
	profile->error_s[k] = 1.25 * scatter / sqrt((double)count);
}

/* What noise and sampling scatter those times by. The first is the volume's error over the flow. */
static double onset_noise_s(const struct front_problem *problem, const struct front *front)
{
	const double small_m3 = SMALLEST_SHARE * problem->largest_m3, rate_hz = problem->rate_hz;
	const double rise_s = (front_arrival(problem->flow, rate_hz, front, 4 * small_m3) -
			       front_arrival(problem->flow, rate_hz, front, small_m3)) /
			      rate_hz;

	return hypot(flow_noise(problem->flow + front->from, front->to - front->from) *
			     sqrt(rise_s / rate_hz) * rise_s / small_m3,
		     ONSET_SAMPLES / rate_hz);
}

/* A larger volume is timed with less noise, which is no evidence for it. */
static void discount_noise(const struct front_problem *problem, const struct front_series *series,
			   struct profile *profile)
{
	autofree double *noise_s = xcalloc(series->count, sizeof(*noise_s));
	double least_s = INFINITY;

	for (size_t i = 0; i < series->count; i++)
		noise_s[i] = onset_noise_s(problem, &series->fronts[i]);
	for (size_t k = 0; k < VOLUMES; k++)
		least_s = fmin(least_s, profile->scatter_s[k]);
	profile->scatter_s[0] = sqrt(
		fmax(pow(profile->scatter_s[0], 2) - pow(stats_median(noise_s, series->count), 2),
		     least_s * least_s));
}

static void add_series(const struct front_problem *problem, const struct front_series *series,
		       const double *volumes, struct profile *profile, double *log_likelihood)
{
	autofree double *at = xcalloc(series->count * VOLUMES, sizeof(*at));
	autofree double *lags_s = xcalloc(series->count, sizeof(*lags_s));
	const double pairs = INDEPENDENT_SHARE * ((double)series->count - 1);
	const struct front *fronts = series->fronts;
	double voters = 0;

	for (int way = 0; way < WAYS; way++) {
		for (size_t i = 0; i < series->count; i++)
			lags_s[i] = (fronts[i].seen - arrival_at_once(problem, &fronts[i], way)) /
				    problem->rate_hz;
		note_lags(profile, 0, lags_s, series->count);
	}
	for (size_t i = 0; i < series->count; i++)
		arrivals(problem->flow, problem->rate_hz, &fronts[i], volumes, VOLUMES,
			 at + i * VOLUMES);
	for (size_t k = 1; k < VOLUMES; k++) {
		for (size_t i = 0; i < series->count; i++)
			lags_s[i] = (fronts[i].seen - at[i * VOLUMES + k]) / problem->rate_hz;
		note_lags(profile, k, lags_s, series->count);
		if (profile->lag_s[k] < EARLIEST_LAG_S && !series->is_follower)
			log_likelihood[k] -= pow(profile->lag_s[k] / EARLIEST_LAG_S - 1, 2);
	}
	discount_noise(problem, series, profile);
	/* The analysers see the same breaths, so they share one vote. */
	for (size_t i = 0; i < problem->series_count; i++)
		voters += !problem->series[i].is_follower;
	for (size_t k = 0; k < VOLUMES && series->count > 1 && !series->is_follower; k++)
		log_likelihood[k] -= pairs * log(profile->scatter_s[k]) / voters;
}

/* Splits the probability of each volume in two: as the expected one, and as any other. */
static void weigh(const struct front_problem *problem, const double *volumes,
		  const double *log_likelihood, double *expected, double *other)
{
	const bool is_known = problem->expected_m3 > 0;
	const double prior = isnan(problem->expected_m3) ? ZERO_PRIOR : EXPECTED_PRIOR;
	double top = -INFINITY, sum = 0, total = 0;

	for (size_t k = 0; k < VOLUMES; k++) {
		double width = fmax(problem->expected_error_m3, volumes[k] - volumes[k - !!k]);

		expected[k] =
			is_known ? exp(-pow((volumes[k] - problem->expected_m3) / width, 2) / 2) :
				   !k;
		expected[k] = isfinite(expected[k]) ? expected[k] : 0;
		sum += expected[k];
		top = fmax(top, log_likelihood[k]);
	}
	for (size_t k = 0; k < VOLUMES; k++) {
		double likelihood = exp(log_likelihood[k] - top);

		expected[k] *= sum > 0 ? prior / sum * likelihood : 0;
		other[k] = (1 - prior) / VOLUMES * likelihood;
		total += expected[k] + other[k];
	}
	for (size_t k = 0; k < VOLUMES; k++) {
		expected[k] /= total;
		other[k] /= total;
	}
}

static double sum_of(const double *weights)
{
	double sum = 0;

	for (size_t k = 0; k < VOLUMES; k++)
		sum += weights[k];
	return sum;
}

static double mean_of(const double *values, const double *weights)
{
	double sum = 0;

	for (size_t k = 0; k < VOLUMES; k++)
		sum += weights[k] * values[k];
	return sum / sum_of(weights);
}

static double spread_about(double centre, const double *values, const double *weights)
{
	double sum = 0;

	for (size_t k = 0; k < VOLUMES; k++)
		sum += weights[k] * pow(values[k] - centre, 2);
	return sqrt(sum);
}

struct front_fit front_fit(const struct front_problem *problem)
{
	autofree struct profile *profiles = xcalloc(problem->series_count, sizeof(*profiles));
	const double largest_m3 = fmax(problem->largest_m3, 1.5 * problem->expected_m3);
	const double least = sqrt(SMALLEST_SHARE * problem->largest_m3);
	double volumes[VOLUMES] = { 0 }, log_likelihood[VOLUMES] = { 0 };
	double expected[VOLUMES], all[VOLUMES];
	const double *chosen;
	struct front_fit fit;

	for (size_t k = 1; k < VOLUMES; k++)
		volumes[k] = pow(
			least + (sqrt(largest_m3) - least) * (double)(k - 1) / (VOLUMES - 2), 2);
	for (size_t i = 0; i < problem->series_count; i++)
		add_series(problem, &problem->series[i], volumes, &profiles[i], log_likelihood);
	weigh(problem, volumes, log_likelihood, expected, all);
	for (size_t k = 0; k < VOLUMES; k++)
		all[k] += expected[k];

	fit.is_assumed = sum_of(expected) > KEPT_SHARE;
	chosen = fit.is_assumed ? expected : all;
	fit.volume_m3 = mean_of(volumes, chosen);
	fit.volume_error_m3 = spread_about(fit.volume_m3, volumes, all);
	for (size_t i = 0; i < problem->series_count; i++) {
		struct front_series *series = &problem->series[i];

		series->lag_s = mean_of(profiles[i].lag_s, chosen);
		series->lag_error_s = hypot(spread_about(series->lag_s, profiles[i].lag_s, all),
					    mean_of(profiles[i].error_s, chosen));
	}
	return fit;
}
