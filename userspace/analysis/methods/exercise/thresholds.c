// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/thresholds.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/numeric/series.h"

/* Our choices, but for the two from the paper. They were made on simulated ramps. */
#define BIN_S	     10
#define TREND_S	     60
#define SETTLING_S   60 /* After the load starts to rise, the body's CO2 stores still fill. */
#define EARLIER_BOUT 0.1 /* of the peak: an earlier VO2 so far above a trough was another bout */
#define BOUT_S	     180
#define PAUSE	     0.85 /* of the VO2 already reached */
#define FEW_PAUSES   0.1
#define FOOT	     0.05 /* of the rise, where the increase is taken to start */
#define LEAST_RISE   0.3 /* of the peak */
#define FEWEST_BINS  18
#define OUTER_SHARE  0.12 /* of the points, at least, lie on each side of a bend */
#define FEWEST_OUTER 4
#define BEND_TRIES   100
#define SIGNIFICANCE 0.01

/* The paper's least changes of slope. */
#define V_SLOPE_RISE	  0.1
#define COMPENSATION_RISE 1.15

/* Compensation is hyperventilation: VE/VCO2 must rise after the bend, and not only stop falling. */
#define EQUIVALENT_RISE	      1.04
#define EARLIEST_COMPENSATION 0.55 /* of the highest VCO2 */

static const struct bend no_bend = { NAN, NAN, NAN, NAN, NAN };

/* The middle second of the last long trough before the peak. A short pause is no trough. */
static size_t find_trough(const struct course *seconds, size_t peak)
{
	struct course slow = course_averaged(seconds, BOUT_S, 1);
	const double *vo2 = slow.of[Q_VO2];
	size_t top = peak > BOUT_S ? peak - BOUT_S : 0, trough = top;

	for (size_t i = top; i-- > 0 && !(vo2[i] > vo2[trough] + EARLIER_BOUT * vo2[top]);)
		if (vo2[i] < vo2[trough] || isnan(vo2[trough]))
			trough = i;
	course_clear(&slow);
	return trough ? trough + BOUT_S / 2 : 0;
}

/* The second at which VO2 last leaves that trough, which is about SETTLING_S after the load did. */
static size_t find_start(const struct course *seconds, const struct course *trend, size_t peak)
{
	const double *vo2 = trend->of[Q_VO2];
	size_t first = find_trough(seconds, peak), top = peak - TREND_S, start;
	double lowest;

	if (peak <= TREND_S)
		return 0;
	first -= first ? TREND_S / 2 : 0;
	lowest = vo2[first + series_argmin(vo2 + first, top - first + 1)];
	for (start = top; start > first; start--)
		if (vo2[start] <= lowest + FOOT * (vo2[top] - lowest))
			break;
	return start + TREND_S / 2;
}

/* The bins end at the peak, as the last of them matter most. Those in a pause are left out. */
static struct course take_ramp(const struct course *seconds, const struct course *trend,
			       size_t start, size_t peak, struct result *result)
{
	struct course ramp = { 0 };
	double reached = 0;
	size_t paused = 0;

	for (size_t first = start < peak ? start + (peak - start) % BIN_S : peak; first < peak;
	     first += BIN_S) {
		struct moment mean = course_mean(seconds, first, first + BIN_S);

		if (first >= start + TREND_S)
			reached = fmax(reached, trend->of[Q_VO2][first - TREND_S]);
		if (mean.of[Q_VO2] < PAUSE * reached)
			paused++;
		else if (!isnan(mean.of[Q_VO2] + mean.of[Q_VCO2]))
			course_append(&ramp, &mean);
	}
	if ((double)paused > FEW_PAUSES * (double)ramp.count)
		result_warn(
			result, "interrupted",
			"The work pauses for %zu s in all; the thresholds assume an unbroken increase, so check them by eye",
			paused * BIN_S);
	return ramp;
}

/* Of the bends between the outer points, the one of least squares, if it beats one line. */
static struct bend fit_bend(const double *x, const double *y, size_t count)
{
	double outer = fmax(OUTER_SHARE, FEWEST_OUTER / (double)count);
	double low = stats_quantile(x, count, outer), high = stats_quantile(x, count, 1 - outer);
	double freedom = (double)count - 4, least = INFINITY, straight;
	autofree double *design = xcalloc(3 * count, sizeof(*design));
	double squares[BEND_TRIES + 1], weight = 0, moment = 0;
	struct bend best = no_bend;
	struct fit fit;

	for (int try = 0; try <= BEND_TRIES; try++) {
		double at = low + (high - low) * try / BEND_TRIES;

		for (size_t i = 0; i < count; i++) {
			design[3 * i] = 1;
			design[3 * i + 1] = fmin(x[i] - at, 0) / high;
			design[3 * i + 2] = fmax(x[i] - at, 0) / high;
		}
		squares[try] = fit_linear(design, y, count, 3, &fit) ? fit.sum_of_squares :
								       INFINITY;
		if (squares[try] < least) {
			least = fit.sum_of_squares;
			best = (struct bend){ at, fit.parameters[0], fit.parameters[1] / high,
					      fit.parameters[2] / high };
		}
	}
	straight = pow(stats_line(x, y, count).residual_sd, 2) * (freedom + 2);
	if (!((straight - least) / 2 >
	      gsl_cdf_fdist_Qinv(SIGNIFICANCE, 2, freedom) * least / freedom))
		return no_bend;
	/* Each place for the bend counts by its likelihood. */
	for (int try = 0; try <= BEND_TRIES; try++) {
		const double likelihood =
			squares[try] > least ? pow(least / squares[try], freedom / 2) : 1;

		weight += likelihood;
		moment += likelihood * pow(low + (high - low) * try / BEND_TRIES - best.x, 2);
	}
	best.x_error = sqrt(moment / weight);
	return best;
}

/* The test when a quantity's trend last rose through a level before the peak. */
static struct moment moment_at(const struct course *trend, size_t peak, enum quantity quantity,
			       double level)
{
	const double *values = trend->of[quantity];
	size_t top = peak > TREND_S ? peak - TREND_S : 0;

	for (size_t i = top; i > 0; i--) {
		if (values[i - 1] <= level && values[i] > level) {
			struct moment moment = course_row(trend, i);

			moment.of[quantity] = level;
			return moment;
		}
	}
	return moment_unknown();
}

static size_t bins_before(const struct course *ramp, double time_s)
{
	size_t count = 0;

	while (count < ramp->count && !(ramp->of[Q_TIME][count] > time_s))
		count++;
	return count;
}

static bool is_wide(const struct course *ramp)
{
	const double *vo2 = ramp->of[Q_VO2];

	return ramp->count >= FEWEST_BINS &&
	       vo2[series_argmin(vo2, ramp->count)] <= (1 - LEAST_RISE) * vo2[ramp->count - 1];
}

static struct moment as_set(const struct course *trend, size_t peak,
			    const struct settings *settings, const char *key, struct result *result)
{
	struct moment moment = moment_at(trend, peak, Q_VO2, settings_number(settings, key));

	if (isnan(moment.of[Q_VO2]))
		result_warn(result, "threshold_outside",
			    "VO2 never rises through %s=%s before its peak", key,
			    settings_text(settings, key));
	moment.of[Q_VO2] = settings_number(settings, key);
	return moment;
}

static void find_second(struct thresholds *found, const struct course *trend, size_t peak)
{
	const struct course *ramp = &found->ramp;
	double most, equivalent;
	struct bend bend;

	if (!is_wide(ramp) || series_has_gap(ramp->of[Q_VE], ramp->count))
		return;
	bend = fit_bend(ramp->of[Q_VCO2], ramp->of[Q_VE], ramp->count);
	most = ramp->of[Q_VCO2][series_argmax(ramp->of[Q_VCO2], ramp->count)];
	equivalent = (bend.y + bend.upper_slope * (most - bend.x)) / most;
	if (bend.upper_slope > COMPENSATION_RISE * bend.lower_slope &&
	    equivalent > EQUIVALENT_RISE * bend.y / bend.x &&
	    bend.x > EARLIEST_COMPENSATION * most) {
		found->compensation = bend;
		found->second = moment_at(trend, peak, Q_VCO2, bend.x);
	}
}

static void find_first(struct thresholds *found, const struct course *trend, size_t peak)
{
	const struct course *ramp = &found->ramp;
	size_t count = bins_before(ramp, found->second.of[Q_TIME]);
	struct bend bend;

	if (!is_wide(ramp) || count <= 3 * (size_t)FEWEST_OUTER)
		return;
	bend = fit_bend(ramp->of[Q_VO2], ramp->of[Q_VCO2], count);
	if (bend.upper_slope > bend.lower_slope + V_SLOPE_RISE) {
		found->v_slope = bend;
		found->first = moment_at(trend, peak, Q_VO2, bend.x);
	}
}

static void report_missing(const struct thresholds *found, const char *key, const char *name,
			   struct result *result)
{
	result_warn(
		result, "no_threshold",
		"The %s ventilatory threshold is not found: %s; %s sets it by eye", name,
		is_wide(&found->ramp) ?
			"the curve has no clear bend" :
			"that needs VCO2, and three minutes of unbroken increase (ramp_from_s says where it starts)",
		key);
}

void thresholds_find(struct thresholds *found, const struct course *seconds, size_t peak,
		     const struct settings *settings, struct result *result)
{
	struct course trend = course_averaged(seconds, TREND_S, 1);
	double from_s = settings_number(settings, "ramp_from_s") - seconds->of[Q_TIME][0];
	size_t start = isnan(from_s) ? find_start(seconds, &trend, peak) :
				       (size_t)fmin(fmax(from_s + SETTLING_S, 0), (double)peak);

	*found = (struct thresholds){ take_ramp(seconds, &trend, start, peak, result), no_bend,
				      no_bend, moment_unknown(), moment_unknown() };
	if (settings_given(settings, "vt2_mL_min"))
		found->second = as_set(&trend, peak, settings, "vt2_mL_min", result);
	else
		find_second(found, &trend, peak);
	if (settings_given(settings, "vt1_mL_min"))
		found->first = as_set(&trend, peak, settings, "vt1_mL_min", result);
	else
		find_first(found, &trend, peak);
	found->efficiency = stats_line(
		found->ramp.of[Q_VCO2], found->ramp.of[Q_VE],
		is_wide(&found->ramp) ? bins_before(&found->ramp, found->second.of[Q_TIME]) : 0);

	if (isnan(found->first.of[Q_VO2]))
		report_missing(found, "vt1_mL_min", "first", result);
	if (isnan(found->second.of[Q_VO2]))
		report_missing(found, "vt2_mL_min", "second", result);
	if (found->first.of[Q_VO2] >= found->second.of[Q_VO2])
		result_warn(result, "threshold_order",
			    "The first ventilatory threshold is not below the second");
	course_clear(&trend);
}
