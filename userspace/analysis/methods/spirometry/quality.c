// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/quality.h"

#include <math.h>

#include "core/base/units.h"
#include "core/numeric/series.h"

/* The standard's limits. */
#define BEV_SHARE	0.05
#define BEV_M3		(0.1 * LITRE)
#define PLATEAU_M3	(0.025 * LITRE)
#define LONGEST_BLOW_S	15.0
#define FIVC_SHARE	0.05
#define FIVC_M3		(0.1 * LITRE)
#define OLDEST_CHILD	7.0 /* "6 years or younger" lasts until the seventh birthday. */
#define CHILD_SHARE	0.1
#define GRADE_STEP_M3	(0.05 * LITRE)
#define REPEAT_M3	(0.15 * LITRE)
#define CHILD_REPEAT_M3 (0.1 * LITRE)

/* The standard leaves a cough and a closed glottis to the eye: these limits are our own. */
#define COUGH_SHARE    0.1 /* of PEF, by which the flow falls and rises again */
#define COUGH_M3_S     (0.4 * LITRE)
#define STILL_S	       0.3
#define STILL_M3       (0.01 * LITRE)
#define CUT_OFF_M3_S   (0.15 * LITRE)
#define CUT_OFF_LEAD_S 0.1

const struct fault_rule fault_rules[FORCED_FAULTS] = {
	[FAULT_SLOW_START] = { "slow_start", "slow start",
			       "the back-extrapolated volume is over 5 % of FVC and 0.1 L",
			       RATING_REJECTED, RATING_REJECTED },
	[FAULT_COUGH] = { "cough", "cough", "the flow falls and surges in the first second",
			  RATING_REJECTED, RATING_ACCEPTABLE },
	[FAULT_EARLY_CLOSURE] = { "glottic_closure", "glottic closure",
				  "the flow stops abruptly in the first second", RATING_REJECTED,
				  RATING_REJECTED },
	[FAULT_LATE_CLOSURE] = { "glottic_closure", "late glottic closure",
				 "the flow stops abruptly after the first second",
				 RATING_ACCEPTABLE, RATING_USABLE },
	[FAULT_EARLY_END] = { "early_end", "early end",
			      "the volume reaches no plateau, so FVC may be too low",
			      RATING_ACCEPTABLE, RATING_USABLE },
	[FAULT_NOT_FULL] = { "lungs_not_full", "lungs not full",
			     "more was inspired after the blow than it expired, or it leaked",
			     RATING_USABLE, RATING_USABLE },
};

bool quality_has(const struct forced *blow, enum forced_fault fault)
{
	return blow->faults & 1U << fault;
}

static void note(struct forced *blow, enum forced_fault fault, bool found)
{
	blow->faults |= (unsigned int)found << fault;
}

static double range_of(const double *values, size_t count)
{
	return values[series_argmax(values, count)] - values[series_argmin(values, count)];
}

/* The flow soon after an index, had it gone on falling as in two windows before it. */
static double flow_to_come(const struct spirogram *curve, double at, double window_s)
{
	double window = window_s * curve->rate_hz;
	double earlier = spirogram_mean_flow(curve, at - 2.5 * window, at - 1.5 * window);
	double later = spirogram_mean_flow(curve, at - 1.5 * window, at - 0.5 * window);

	return later - (1 + CUT_OFF_LEAD_S / window_s) * fmax(earlier - later, 0);
}

/*
 * Long windows see past a glottis that shuts slowly, and short ones follow a steep curve. A
 * heartbeat's puff fills a short window, but not half a second.
 */
static double flow_cut_off(const struct spirogram *curve, size_t index)
{
	double at = (double)index,
	       lasting = spirogram_mean_flow(curve, at - curve->rate_hz / 2, at);

	return fmin(lasting, fmax(flow_to_come(curve, at, 0.2), flow_to_come(curve, at, 0.08)));
}

/* The first index from this one at which a strong flow gives way to stillness; 0 for none. */
static size_t find_closure(const struct forced *blow, size_t from)
{
	const struct spirogram *curve = blow->curve;
	size_t length = spirogram_samples(curve, STILL_S), step = spirogram_samples(curve, 0.01);
	bool was_still = true;

	for (size_t i = from; i + length <= blow->hold_end; i += step) {
		bool still = range_of(curve->volume + i, length + 1) < STILL_M3;

		if (still && !was_still && flow_cut_off(curve, i) > CUT_OFF_M3_S)
			return i;
		was_still = still;
	}
	return 0;
}

/* Whether the flow, once strong, falls and rises again before an index. */
static bool coughs_before(const struct forced *blow, size_t end)
{
	const double *flow = blow->curve->steady_flow;
	double swing = fmax(COUGH_SHARE * blow->out.peak_m3_s, COUGH_M3_S);
	double highest = 0, lowest = INFINITY;

	for (size_t i = blow->out.start; i <= end && i <= blow->out.end; i++) {
		highest = fmax(highest, flow[i]);
		if (highest > blow->out.peak_m3_s / 2 && flow[i] < highest - swing)
			lowest = fmin(lowest, flow[i]);
		if (flow[i] > lowest + swing)
			return true;
	}
	return false;
}

/* The stillness after a closure is no plateau. */
static bool reaches_plateau(const struct forced *blow)
{
	const struct spirogram *curve = blow->curve;
	double full = curve->volume[blow->out.end];

	for (size_t i = blow->out.peak; (i = find_closure(blow, i));)
		if (full - curve->volume[i] <= PLATEAU_M3)
			return false;
	return full - spirogram_volume(curve, (double)blow->hold_end - curve->rate_hz) <=
	       PLATEAU_M3;
}

/* How far apart two values may be for grade A or B (step 0), C (1) and D (2). */
static double tolerance(double largest, double age, int step)
{
	if (age < OLDEST_CHILD)
		return fmax(CHILD_REPEAT_M3 + step * GRADE_STEP_M3, CHILD_SHARE * largest);
	return REPEAT_M3 + step * GRADE_STEP_M3;
}

static void judge_blow(struct forced *blow, double earlier_fvc, double age)
{
	size_t second = (size_t)fmax(0, blow->zero + blow->curve->rate_hz);
	size_t closure = find_closure(blow, blow->out.peak);
	bool early = closure && closure < second;
	double fvc = blow->value[FORCED_FVC];
	bool repeats = fvc >= earlier_fvc - tolerance(earlier_fvc, age, 0);

	blow->faults = 0;
	note(blow, FAULT_SLOW_START, blow->value[FORCED_BEV] > fmax(BEV_SHARE * fvc, BEV_M3));
	note(blow, FAULT_COUGH, coughs_before(blow, early ? closure : second));
	note(blow, FAULT_EARLY_CLOSURE, early);
	note(blow, FAULT_LATE_CLOSURE, closure && !early);
	note(blow, FAULT_EARLY_END,
	     !repeats && blow->value[FORCED_FET] < LONGEST_BLOW_S && !reaches_plateau(blow));
	note(blow, FAULT_NOT_FULL,
	     blow->value[FORCED_FIVC] - fvc > fmax(FIVC_SHARE * fvc, FIVC_M3));
}

void quality_judge(struct forced *blows, size_t count, double age)
{
	double earlier_fvc = NAN;

	for (size_t i = 0; i < count; i++) {
		judge_blow(&blows[i], earlier_fvc, age);
		earlier_fvc = fmax(earlier_fvc, blows[i].value[FORCED_FVC]);
	}
}

enum rating quality_rating(const struct forced *blow, enum forced_index index)
{
	enum rating rating = isnan(blow->value[index]) ? RATING_REJECTED : RATING_ACCEPTABLE;

	for (int fault = 0; fault < FORCED_FAULTS; fault++) {
		const struct fault_rule *rule = &fault_rules[fault];
		enum rating most = index == FORCED_FVC ? rule->fvc : rule->fev1;

		if (quality_has(blow, fault) && most < rating)
			rating = most;
	}
	return rating;
}

struct best quality_best(const struct forced *blows, size_t count, enum forced_index index)
{
	struct best best = { .difference = NAN };

	for (const struct forced *blow = blows; blow < blows + count; blow++) {
		enum rating rating = quality_rating(blow, index);
		double lead;

		if (isnan(blow->value[index]) || (best.blow && rating < best.rating))
			continue;
		if (!best.blow || rating > best.rating) {
			best = (struct best){ blow, rating, 1, NAN };
			continue;
		}
		lead = blow->value[index] - best.blow->value[index];
		best.difference = lead > 0 ? lead : fmin(best.difference, fabs(lead));
		best.blow = lead > 0 ? blow : best.blow;
		best.count++;
	}
	return best;
}

static int joint_rating(const struct forced *blow)
{
	return (int)quality_rating(blow, FORCED_FVC) + (int)quality_rating(blow, FORCED_FEV1);
}

static double joint_volume(const struct forced *blow)
{
	return blow->value[FORCED_FVC] + fmax(blow->value[FORCED_FEV1], 0);
}

const struct forced *quality_best_curve(const struct forced *blows, size_t count)
{
	const struct forced *best = blows;

	for (const struct forced *blow = blows + 1; blow < blows + count; blow++)
		if (joint_rating(blow) > joint_rating(best) ||
		    (joint_rating(blow) == joint_rating(best) &&
		     joint_volume(blow) > joint_volume(best)))
			best = blow;
	return best;
}

char quality_grade(const struct best *best, enum forced_index index, double age)
{
	if (best->rating != RATING_ACCEPTABLE)
		return best->rating == RATING_USABLE ? 'U' : 'F';
	if (best->difference <= tolerance(best->blow->value[index], age, 0))
		return best->count >= 3 ? 'A' : 'B';
	if (best->difference <= tolerance(best->blow->value[index], age, 1))
		return 'C';
	return best->difference <= tolerance(best->blow->value[index], age, 2) ? 'D' : 'E';
}
