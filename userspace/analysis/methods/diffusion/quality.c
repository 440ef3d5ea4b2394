// SPDX-License-Identifier: GPL-3.0-or-later
/* Acceptability and grades, after Graham et al. 2017, tables 2 and 3. */
#include "analysis/methods/diffusion/quality.h"

#include <math.h>

#include "core/base/memory.h"

#define SHORTEST_HOLD_S	      8.0
#define LONGEST_HOLD_S	      12.0
#define LONGEST_INSPIRATION_S 4.0
#define LONGEST_SAMPLING_S    4.0
#define SLOWEST_SAMPLING_S    5.0
#define SLOW_FLOW_M3_S	      (1.0 * LITRE) /* The most for the intrabreath method. */
#define MOST_ESCAPED_SHARE    0.06
#define MOST_DIP	      0.04
#define MOST_LATE_S	      0.1
#define MOST_HOLD_PRESSURE_PA (3 * KILOPASCAL)
#define LIKE_VOLUME_M3	      (0.2 * LITRE)
#define LIKE_VOLUME_SHARE     0.05

/* A breath is on oxygen when its PO2 is above this; on air it is below 20 kPa. */
#define OXYGEN_PO2_PA (30 * KILOPASCAL)

static double vital_capacity(const struct transfer *transfers, size_t count)
{
	double largest = settings_number(&transfers->trial->settings, "vc_L");

	for (size_t i = 0; i < count; i++)
		largest = fmax(largest, transfers[i].capacity_m3);
	return largest;
}

static bool check_timing(const struct transfer *test, size_t number, struct result *result)
{
	bool intrabreath = transfer_is_intrabreath(test->trial);
	double sample_flow = test->sample_m3 / (test->sample_to_s - test->sample_from_s);

	if (test->inspiration_s >= LONGEST_INSPIRATION_S)
		result_warn(result, "slow_inspiration",
			    "breath %zu: slow inspiration: 85 %% of it took %.1f s, not under 4 s",
			    number, test->inspiration_s);
	if (intrabreath) {
		if (sample_flow <= SLOW_FLOW_M3_S)
			return true;
		result_warn(
			result, "fast_expiration",
			"breath %zu: an expiration at %.1f L/s is too fast for the intrabreath method; aim for 0.5 L/s",
			number, sample_flow / LITRE);
		return false;
	}
	if (test->sampling_s > LONGEST_SAMPLING_S)
		result_warn(
			result, "slow_expiration",
			"breath %zu: slow expiration: the sample was complete after %.1f s, not within 4 s",
			number, test->sampling_s);
	if (test->hold_s < SHORTEST_HOLD_S)
		result_warn(result, "short_breath_hold",
			    "breath %zu: short breath hold: %.1f s, where 8 to 12 s is wanted%s",
			    number, test->hold_s,
			    sample_flow <= SLOW_FLOW_M3_S ?
				    "; if no hold was meant, set technique=intrabreath" :
				    "");
	if (test->hold_s > LONGEST_HOLD_S)
		result_warn(result, "long_breath_hold",
			    "breath %zu: long breath hold: %.1f s, where 8 to 12 s is wanted",
			    number, test->hold_s);
	return test->hold_s >= SHORTEST_HOLD_S && test->hold_s <= LONGEST_HOLD_S;
}

/* False for a fault that spoils the values, whatever the volumes and times. */
static bool check_seal(const struct transfer *test, size_t number, struct result *result)
{
	bool escaped = fabs(test->escaped_m3) > MOST_ESCAPED_SHARE * test->inspired_m3;
	bool late = test->late_s > MOST_LATE_S, diluted = !late && test->inspired_dip > MOST_DIP;

	if (escaped)
		result_warn(
			result, "open_glottis",
			"breath %zu: %.2f L leaked %s through an open glottis during the hold, unless the flow's zero is off",
			number, fabs(test->escaped_m3) / LITRE,
			test->escaped_m3 > 0 ? "out" : "in");
	if (diluted)
		result_warn(
			result, "leak",
			"breath %zu: leak: the inspired tracer strays by %.0f %%, so room air came in with the test gas",
			number, test->inspired_dip / PERCENT);
	if (late)
		result_warn(
			result, "gas_late",
			"breath %zu: the gas arrives %.2f s after the flow; set gas_delay_s=auto, or check the valve",
			number, test->late_s);
	if (fabs(test->hold_pressure_pa) > MOST_HOLD_PRESSURE_PA)
		result_warn(
			result, "straining",
			"breath %zu: a %s manoeuvre of %.1f kPa during the hold changes the lung's blood volume",
			number, test->hold_pressure_pa > 0 ? "Valsalva" : "Müller",
			fabs(test->hold_pressure_pa) / KILOPASCAL);
	return !escaped && !diluted && !(fabs(test->hold_pressure_pa) > MOST_HOLD_PRESSURE_PA);
}

static char grade(const struct transfer *test, size_t number, double capacity_m3,
		  struct result *result)
{
	double share = test->inspired_m3 / capacity_m3;
	double sampling_s = transfer_is_intrabreath(test->trial) ? 0 : test->sampling_s;
	bool timed = check_timing(test, number, result), sealed = check_seal(test, number, result);
	bool brisk = sampling_s <= LONGEST_SAMPLING_S &&
		     test->inspiration_s < LONGEST_INSPIRATION_S;

	if (share < 0.9)
		result_warn(
			result, "submaximal_effort",
			"breath %zu: submaximal effort or a leak: the inspiration of %.2f L is %.0f %% of the vital capacity, not 90 %%",
			number, test->inspired_m3 / LITRE, share / PERCENT);
	if (!sealed || sampling_s > SLOWEST_SAMPLING_S)
		return 'F';
	if (!timed || test->late_s > MOST_LATE_S || share < 0.8)
		return 'D';
	if (!brisk || share < 0.85)
		return 'C';
	return share < 0.9 ? 'B' : 'A';
}

static bool is_acceptable(const struct transfer *test, const struct transfer *all, size_t count)
{
	for (const struct transfer *other = all; test->grade == 'B' && other < all + count; other++)
		if (other->grade == 'A' &&
		    fabs(test->alveolar_m3 - other->alveolar_m3) <=
			    fmax(LIKE_VOLUME_M3, LIKE_VOLUME_SHARE * other->alveolar_m3))
			return true;
	return test->grade == 'A';
}

static void choose(struct transfer *transfers, size_t count, bool on_oxygen)
{
	bool any = false;

	for (int level = 0; level < 3 && !any; level++) {
		for (struct transfer *test = transfers; test < transfers + count; test++) {
			if (test->on_oxygen != on_oxygen)
				continue;
			test->counts = level == 2 || (level == 1 && test->grade != 'F') ||
				       is_acceptable(test, transfers, count);
			any |= test->counts;
		}
	}
}

void transfer_judge(struct transfer *transfers, size_t count, struct result *result)
{
	double capacity_m3 = vital_capacity(transfers, count);

	for (size_t i = 0; i < count; i++) {
		transfers[i].grade = grade(&transfers[i], i + 1, capacity_m3, result);
		transfers[i].on_oxygen = transfers[i].alveolar_po2_pa > OXYGEN_PO2_PA;
	}
	result_add_finding(result, "vital_capacity", "Inspiration judged against", "%.2f L, %s",
			   capacity_m3 / LITRE,
			   settings_given(&transfers->trial->settings, "vc_L") ?
				   "the vital capacity" :
				   "the deepest breath recorded; set vc_L");
	choose(transfers, count, false);
	choose(transfers, count, true);
}
