// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/quality.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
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

/* It warns of these, and rejects no blow for them. */
#define LONGEST_HESITATION_S 2.0
#define LONGEST_RISE_S	     0.15

/* The standard leaves a cough and a closed glottis to the eye: these limits are our own. */
#define COUGH_SHARE	   0.1 /* of PEF, by which the flow falls and rises again */
#define COUGH_M3_S	   (0.4 * LITRE)
#define COUGH_HALF_WIDTH_S 0.04
#define STILL_S		   0.3
#define STILL_M3	   (0.01 * LITRE)
#define CUT_OFF_M3_S	   (0.15 * LITRE)
#define CUT_OFF_LEAD_S	   0.1

static const struct attempt_fault slow_start = {
	"slow_start", ATTEMPT_REJECTED, NULL, "Blast out at once, as soon as the lungs are full"
};
static const struct attempt_fault cough = { "cough", ATTEMPT_REJECTED, "fev1|pef",
					    "Take a sip of water, and try again" };
static const struct attempt_fault early_closure = { "glottic_closure", ATTEMPT_REJECTED, NULL,
						    "Keep the throat open, and keep blowing" };
static const struct attempt_fault late_closure = { "glottic_closure", ATTEMPT_USABLE, "fvc",
						   "Keep the throat open to the very end" };
static const struct attempt_fault early_end = { "early_end", ATTEMPT_USABLE, "fvc",
						"Keep blowing until the lungs are empty" };
static const struct attempt_fault not_full = {
	"lungs_not_full", ATTEMPT_USABLE, NULL, "Fill the lungs completely, and keep the lips tight"
};
static const struct attempt_fault hesitation = { "hesitation", ATTEMPT_ACCEPTABLE, NULL,
						 "Do not wait once the lungs are full" };
static const struct attempt_fault slow_rise = { "slow_rise", ATTEMPT_ACCEPTABLE, NULL,
						"Blast out harder" };

static double range_of(const double *values, size_t count)
{
	return values[series_argmax(values, count)] - values[series_argmin(values, count)];
}

/* The flow soon after an index, had it gone on falling as in two windows before it. */
static double flow_to_come(const struct lung_trace *trace, double at, double window_s)
{
	double window = window_s * trace->trial->rate_hz;
	double earlier = trace_mean_flow(trace, at - 2.5 * window, at - 1.5 * window);
	double later = trace_mean_flow(trace, at - 1.5 * window, at - 0.5 * window);

	return later - (1 + CUT_OFF_LEAD_S / window_s) * fmax(earlier - later, 0);
}

/*
 * Long windows see past a glottis that shuts slowly, and short ones follow a steep curve. A
 * heartbeat's puff fills a short window, but not half a second.
 */
static double flow_cut_off(const struct lung_trace *trace, size_t index)
{
	double at = (double)index,
	       lasting = trace_mean_flow(trace, at - trace->trial->rate_hz / 2, at);

	return fmin(lasting, fmax(flow_to_come(trace, at, 0.2), flow_to_come(trace, at, 0.08)));
}

/* The first index from this one at which a strong flow gives way to stillness; 0 for none. */
static size_t find_closure(const struct forced *blow, size_t from)
{
	const struct lung_trace *trace = blow->trace;
	size_t length = trace_samples(trace, STILL_S);
	size_t step = (size_t)fmax(1, (double)trace_samples(trace, 0.01));
	bool was_still = true;

	for (size_t i = from; i + length <= blow->hold_end; i += step) {
		bool still = range_of(trace->volume + i, length + 1) < STILL_M3;

		if (still && !was_still && flow_cut_off(trace, i) > CUT_OFF_M3_S)
			return i;
		was_still = still;
	}
	return 0;
}

/* Whether the flow, once strong, falls and rises again before an index. */
static bool coughs_before(const struct forced *blow, size_t end)
{
	const struct excursion *out = &blow->out;
	const double rate_hz = blow->trace->trial->rate_hz;
	autofree double *inwards =
		series_slope(blow->trace->volume + out->from, out->to - out->from + 1, 1 / rate_hz,
			     (size_t)fmax(1, round(COUGH_HALF_WIDTH_S * rate_hz)));
	double swing = fmax(COUGH_SHARE * out->peak_m3_s, COUGH_M3_S);
	double highest = 0, lowest = INFINITY;

	for (size_t i = out->from; i <= end && i <= out->to; i++) {
		const double flow = -inwards[i - out->from];

		highest = fmax(highest, flow);
		if (highest > out->peak_m3_s / 2 && flow < highest - swing)
			lowest = fmin(lowest, flow);
		if (flow > lowest + swing)
			return true;
	}
	return false;
}

/* The stillness after a closure is no plateau. */
static bool reaches_plateau(const struct forced *blow)
{
	const struct lung_trace *trace = blow->trace;
	const double end = (double)blow->out.to;

	for (size_t i = blow->out.peak; (i = find_closure(blow, i));)
		if (trace_expired(trace, (double)i, end) <= PLATEAU_M3)
			return false;
	return trace_expired(trace, (double)blow->hold_end - trace->trial->rate_hz, end) <=
	       PLATEAU_M3;
}

/* How far apart two values may be for grade A or B (step 0), C (1) and D (2). */
static double tolerance(double largest, double age, int step)
{
	if (age < OLDEST_CHILD)
		return fmax(CHILD_REPEAT_M3 + step * GRADE_STEP_M3, CHILD_SHARE * largest);
	return REPEAT_M3 + step * GRADE_STEP_M3;
}

static void judge_start_and_end(struct attempt *attempt, const struct forced *blow)
{
	const double fvc = attempt_value(attempt, "fvc"),
		     rise_s = attempt_value(attempt, "rise_time");

	if (attempt_value(attempt, "bev") > fmax(BEV_SHARE * fvc, BEV_M3))
		attempt_add_reason(
			attempt, &slow_start,
			"slow start: the back-extrapolated volume is over 5 %% of FVC and 0.1 L");
	if (attempt_value(attempt, "fivc") - fvc > fmax(FIVC_SHARE * fvc, FIVC_M3))
		attempt_add_reason(
			attempt, &not_full,
			"lungs not full: more was inspired after the blow than it expired, or it leaked");
	if (blow->hesitation_s > LONGEST_HESITATION_S)
		attempt_add_reason(attempt, &hesitation,
				   "a pause of %.1f s at full lungs lowers the flows",
				   blow->hesitation_s);
	if (rise_s > LONGEST_RISE_S)
		attempt_add_reason(attempt, &slow_rise,
				   "the flow takes %.0f ms to rise to its peak", 1e3 * rise_s);
}

/* In a test of peak flow only a cough matters, for it makes a false peak. */
void quality_judge(struct attempt *attempt)
{
	struct forced *blow = attempt->detail;
	const struct trial *trial = blow->trace->trial;
	const size_t second = (size_t)fmax(0, blow->zero + trial->rate_hz);
	const size_t closure = find_closure(blow, blow->out.peak);
	const bool is_early = closure && closure < second;

	if (coughs_before(blow, is_early ? closure : second))
		attempt_add_reason(attempt, &cough,
				   "cough: the flow falls and surges in the first second");
	if (settings_is(&trial->settings, "manoeuvre", "peak-flow"))
		return;
	if (is_early)
		attempt_add_reason(attempt, &early_closure,
				   "glottic closure: the flow stops abruptly in the first second");
	else if (closure)
		attempt_add_reason(
			attempt, &late_closure,
			"late glottic closure: the flow stops abruptly after the first second");
	judge_start_and_end(attempt, blow);
	blow->is_finished = attempt_value(attempt, "fet") >= LONGEST_BLOW_S ||
			    reaches_plateau(blow);
}

void quality_judge_ends(const struct attempts *blows)
{
	const double age = settings_number(blows->settings, "age");
	double earlier = NAN;

	for (size_t i = 0; i < blows->count; i++) {
		const struct forced *blow = blows->list[i]->detail;
		const double fvc = attempt_value(blows->list[i], "fvc");

		if (!blow->is_finished && !(fvc >= earlier - tolerance(earlier, age, 0)))
			attempt_add_reason(
				blows->list[i], &early_end,
				"early end: the volume reaches no plateau, so FVC may be too low");
		earlier = fmax(earlier, fvc);
	}
}

char *quality_faults(const struct attempt *attempt)
{
	char *names = xstrdup("");

	for (size_t i = 0; i < attempt->reason_count; i++) {
		const struct attempt_reason *reason = &attempt->reasons[i];

		if (reason->fault.verdict < ATTEMPT_ACCEPTABLE)
			text_append(&names, "%s%.*s", *names ? ", " : "",
				    (int)strcspn(reason->text, ":"), reason->text);
	}
	return names;
}

enum attempt_verdict quality_verdict(const struct attempt *attempt, const char *key)
{
	return isnan(attempt_value(attempt, key)) ? ATTEMPT_REJECTED :
						    attempt_verdict(attempt, key);
}

static int joint_verdict(const struct attempt *blow)
{
	return (int)quality_verdict(blow, "fvc") + (int)quality_verdict(blow, "fev1");
}

static double joint_volume(const struct attempt *blow)
{
	return attempt_value(blow, "fvc") + fmax(attempt_value(blow, "fev1"), 0);
}

const struct attempt *quality_best_curve(const struct attempts *blows)
{
	const struct attempt *best = blows->list[0];

	for (size_t i = 1; i < blows->count; i++) {
		const struct attempt *blow = blows->list[i];

		if (joint_verdict(blow) > joint_verdict(best) ||
		    (joint_verdict(blow) == joint_verdict(best) &&
		     joint_volume(blow) > joint_volume(best)))
			best = blow;
	}
	return best;
}

char quality_grade(const struct combined *largest, double age)
{
	if (largest->verdict != ATTEMPT_ACCEPTABLE)
		return largest->verdict == ATTEMPT_USABLE ? 'U' : 'F';
	if (largest->runner_up <= tolerance(largest->value, age, 0))
		return largest->count >= 3 ? 'A' : 'B';
	if (largest->runner_up <= tolerance(largest->value, age, 1))
		return 'C';
	return largest->runner_up <= tolerance(largest->value, age, 2) ? 'D' : 'E';
}
