// SPDX-License-Identifier: GPL-3.0-or-later
/* Acceptability and grades, after Graham et al. 2017, tables 2 and 3. */
#include "analysis/methods/diffusion/quality.h"

#include <math.h>

#define SHORTEST_HOLD_S	      8.0
#define LONGEST_HOLD_S	      12.0
#define LONGEST_INSPIRATION_S 4.0
#define LONGEST_SAMPLING_S    4.0
#define SLOWEST_SAMPLING_S    5.0
#define LIKE_VOLUME_M3	      (0.2 * LITRE)
#define LIKE_VOLUME_SHARE     0.05

/* The standard names these faults without a limit. Ours move TLCO or VA by about 3 %. */
#define MOST_ESCAPED_SHARE    0.06
#define MOST_DIP	      0.04
#define MOST_LATE_S	      0.1
#define MOST_HOLD_PRESSURE_PA (3 * KILOPASCAL)

/* Our choices: twice the intrabreath method's target, and half of the 3 % that TLCO may be off. */
#define SLOW_FLOW_M3_S	(1.0 * LITRE)
#define MOST_TIMING_GAP 0.015

#define FAULT(name, flag, verdict, advice) \
	static const struct attempt_fault name = { flag, verdict, NULL, advice }

FAULT(slow_in, "slow_inspiration", ATTEMPT_USABLE, "Breathe in faster");
FAULT(fast_out, "fast_expiration", ATTEMPT_USABLE, "Breathe out slowly, at the target");
FAULT(slow_out, "slow_expiration", ATTEMPT_USABLE, "Breathe out faster after the hold");
FAULT(very_slow_out, "slow_expiration", ATTEMPT_REJECTED, "Breathe out faster after the hold");
FAULT(short_hold, "short_breath_hold", ATTEMPT_USABLE, "Hold your breath until you are told");
FAULT(long_hold, "long_breath_hold", ATTEMPT_USABLE, "Breathe out as soon as you are told");
FAULT(open_glottis, "open_glottis", ATTEMPT_REJECTED, "Let no air in or out during the hold");
FAULT(leak, "leak", ATTEMPT_REJECTED, "Keep your lips tight, and the nose clip on");
FAULT(gas_late, "gas_late", ATTEMPT_USABLE, "Check the gas valve and the sampling line");
FAULT(straining, "straining", ATTEMPT_REJECTED, "Relax during the hold: neither push nor suck");
FAULT(shallow, "submaximal_effort", ATTEMPT_USABLE, "Empty your lungs, then fill them fully");
FAULT(a_little_shallow, "submaximal_effort", ATTEMPT_ACCEPTABLE, "Fill your lungs fully");
FAULT(one_hold_time, "hold_time_bias", ATTEMPT_ACCEPTABLE, NULL);

double transfer_vital_capacity(const struct attempts *breaths)
{
	double largest = settings_number(breaths->settings, "vc_L");

	for (size_t i = 0; i < breaths->count; i++) {
		const struct transfer *test = breaths->list[i]->detail;

		largest = fmax(largest, test ? test->capacity_m3 : NAN);
	}
	return largest;
}

static void check_hold(struct attempt *breath, const struct transfer *test, double sample_flow)
{
	const double gap = test->tlco / test->three_equation_tlco - 1;
	const double transit_s = test->dead_space_m3 / sample_flow;

	if (test->sampling_s > LONGEST_SAMPLING_S)
		attempt_add_reason(
			breath, test->sampling_s > SLOWEST_SAMPLING_S ? &very_slow_out : &slow_out,
			"slow expiration: the sample was complete after %.1f s, not within 4 s",
			test->sampling_s);
	if (test->hold_s < SHORTEST_HOLD_S)
		attempt_add_reason(breath, &short_hold,
				   "short breath hold: %.1f s, where 8 to 12 s is wanted%s",
				   test->hold_s,
				   sample_flow <= SLOW_FLOW_M3_S ?
					   "; if no hold was meant, set technique=intrabreath" :
					   "");
	if (test->hold_s > LONGEST_HOLD_S)
		attempt_add_reason(breath, &long_hold,
				   "long breath hold: %.1f s, where 8 to 12 s is wanted",
				   test->hold_s);
	/* The hold time runs on while the sample crosses the dead space, where it loses no CO. */
	if (gap < -MOST_TIMING_GAP && transit_s > MOST_TIMING_GAP * test->hold_s)
		attempt_add_reason(
			breath, &one_hold_time,
			"in so slow an expiration, the standard's one hold time reads TLCO %.1f %% low; timing=three-equation follows the flows",
			-gap / PERCENT);
}

static void check_timing(struct attempt *breath, const struct transfer *test)
{
	const double sample_flow = test->sample_m3 / (test->sample_to_s - test->sample_from_s);

	if (test->inspiration_s >= LONGEST_INSPIRATION_S)
		attempt_add_reason(breath, &slow_in,
				   "slow inspiration: 85 %% of it took %.1f s, not under 4 s",
				   test->inspiration_s);
	if (!transfer_is_intrabreath(test->trial))
		check_hold(breath, test, sample_flow);
	else if (sample_flow > SLOW_FLOW_M3_S)
		attempt_add_reason(
			breath, &fast_out,
			"an expiration at %.1f L/s is too fast for the intrabreath method; aim for 0.5 L/s",
			sample_flow / LITRE);
}

static void check_seal(struct attempt *breath, const struct transfer *test)
{
	if (fabs(test->escaped_m3) > MOST_ESCAPED_SHARE * test->inspired_m3)
		attempt_add_reason(
			breath, &open_glottis,
			"%.2f L leaked %s through an open glottis during the hold, unless the flow's zero is off",
			fabs(test->escaped_m3) / LITRE, test->escaped_m3 > 0 ? "out" : "in");
	if (test->late_s > MOST_LATE_S)
		attempt_add_reason(
			breath, &gas_late,
			"the gas arrives %.2f s after the flow; set gas_delay_s=auto, or check the valve",
			test->late_s);
	else if (test->inspired_dip > MOST_DIP)
		attempt_add_reason(
			breath, &leak,
			"leak: the inspired tracer strays by %.0f %%, so room air came in with the test gas",
			test->inspired_dip / PERCENT);
	if (fabs(test->hold_pressure_pa) > MOST_HOLD_PRESSURE_PA)
		attempt_add_reason(
			breath, &straining,
			"a %s manoeuvre of %.1f kPa during the hold changes the lung's blood volume",
			test->hold_pressure_pa > 0 ? "Valsalva" : "Müller",
			fabs(test->hold_pressure_pa) / KILOPASCAL);
}

/* By the reasons alone: a decision changes what counts, and no grade. */
static char grade(const struct attempt *breath, double share)
{
	for (size_t i = 0; i < breath->reason_count; i++)
		if (breath->reasons[i].fault.verdict == ATTEMPT_REJECTED)
			return 'F';
	if (attempt_has(breath, short_hold.flag) || attempt_has(breath, long_hold.flag) ||
	    attempt_has(breath, fast_out.flag) || attempt_has(breath, gas_late.flag) || share < 0.8)
		return 'D';
	if (attempt_has(breath, slow_in.flag) || attempt_has(breath, slow_out.flag) || share < 0.85)
		return 'C';
	return share < 0.9 ? 'B' : 'A';
}

static bool is_like_an_a(const struct transfer *test, const struct attempts *breaths)
{
	for (size_t i = 0; test->grade == 'B' && i < breaths->count; i++) {
		const struct transfer *other = breaths->list[i]->detail;

		if (other && other->grade == 'A' &&
		    fabs(test->alveolar_m3 - other->alveolar_m3) <=
			    fmax(LIKE_VOLUME_M3, LIKE_VOLUME_SHARE * other->alveolar_m3))
			return true;
	}
	return false;
}

void transfer_judge(const struct attempts *breaths)
{
	const double capacity_m3 = transfer_vital_capacity(breaths);

	for (size_t i = 0; i < breaths->count; i++) {
		struct transfer *test = breaths->list[i]->detail;

		if (!test)
			continue;
		check_timing(breaths->list[i], test);
		check_seal(breaths->list[i], test);
		test->grade = grade(breaths->list[i], test->inspired_m3 / capacity_m3);
	}
	for (size_t i = 0; i < breaths->count; i++) {
		const struct transfer *test = breaths->list[i]->detail;

		if (test && test->inspired_m3 < 0.9 * capacity_m3)
			attempt_add_reason(
				breaths->list[i],
				is_like_an_a(test, breaths) ? &a_little_shallow : &shallow,
				"submaximal effort or a leak: the inspiration of %.2f L is %.0f %% of the vital capacity, not 90 %%",
				test->inspired_m3 / LITRE,
				test->inspired_m3 / capacity_m3 / PERCENT);
	}
}
