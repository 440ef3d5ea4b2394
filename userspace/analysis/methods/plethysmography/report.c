// SPDX-License-Identifier: GPL-3.0-or-later
/* Repeats and grades, after Bhakta et al. 2023. */
#include "analysis/methods/plethysmography/report.h"

#include <math.h>
#include <string.h>

#include "analysis/reference/reference.h"
#include "core/base/memory.h"

/* The standard's limits. */
#define GOOD_SPREAD	    0.05
#define MOST_SPREAD	    0.10
#define GOOD_SHORTFALL_M3   (0.15 * LITRE)
#define USABLE_SHORTFALL_M3 (0.25 * LITRE)
#define OLDEST_CHILD	    7.0
#define CHILD_LESS_M3	    (0.05 * LITRE)
#define CHILD_SHARE	    0.1

#define RESISTANCE_UNIT "kPa s/L"
#define GRADES		"ABCDEUF"

static const struct attempt_fault outlier = { "left_out", ATTEMPT_REJECTED };
static const struct attempt_fault short_vc = { "submaximal_effort", ATTEMPT_USABLE, "tlc|vc",
					       "Breathe all the way in, and then all the way out" };

/* The occlusions that count for the gas volume. */
struct spread {
	size_t count;
	double share; /* Their range over their mean; NaN for fewer than two. */
	struct attempt *furthest;
};

/* Occlusions at different volumes agree only once they are brought to the resting level. */
static double compared(const struct attempt *occlusion)
{
	const double frc = attempt_value(occlusion, "frc");

	return isnan(frc) ? attempt_value(occlusion, "tgv") : frc;
}

static struct spread spread_of(const struct attempts *all)
{
	struct attempt *lowest = NULL, *highest = NULL;
	struct spread spread = { 0, NAN };
	double sum = 0, mean;

	for (size_t i = 0; i < all->count; i++) {
		struct attempt *one = all->list[i];

		if (!attempt_counts(all, one, "tgv"))
			continue;
		lowest = !lowest || compared(one) < compared(lowest) ? one : lowest;
		highest = !highest || compared(one) > compared(highest) ? one : highest;
		sum += compared(one);
		spread.count++;
	}
	if (spread.count < 2)
		return spread;
	mean = sum / (double)spread.count;
	spread.share = (compared(highest) - compared(lowest)) / mean;
	spread.furthest = compared(highest) - mean > mean - compared(lowest) ? highest : lowest;
	return spread;
}

static double allowed_shortfall(const struct settings *settings, double adult_m3)
{
	if (!(settings_number(settings, "age") < OLDEST_CHILD))
		return adult_m3;
	return fmax(adult_m3 - CHILD_LESS_M3, CHILD_SHARE * settings_number(settings, "fvc_L"));
}

static void judge_link(struct attempt *occlusion, const struct settings *settings)
{
	const double vc = attempt_value(occlusion, "vc");
	const double shortfall = settings_number(settings, "fvc_L") - vc;
	struct attempt_fault fault = short_vc;

	if (shortfall > allowed_shortfall(settings, USABLE_SHORTFALL_M3))
		fault.verdict = ATTEMPT_REJECTED;
	if (shortfall > allowed_shortfall(settings, GOOD_SHORTFALL_M3))
		attempt_add_reason(
			occlusion, &fault,
			"submaximal effort: the linked vital capacity of %.2f L is %.2f L below the FVC, so TLC reads low or RV high",
			vc / LITRE, shortfall / LITRE);
}

/* While three or more spread too widely, the furthest from their mean goes. */
void occlusions_judge(const struct attempts *occlusions)
{
	for (struct spread spread = spread_of(occlusions);
	     spread.count > 2 && spread.share > MOST_SPREAD &&
	     spread.furthest->decision == DECISION_NONE &&
	     attempt_verdict(spread.furthest, "tgv") != ATTEMPT_REJECTED;
	     spread = spread_of(occlusions))
		attempt_add_reason(spread.furthest, &outlier,
				   "left out: its gas volume lies far from the others'");
	for (size_t i = 0; i < occlusions->count; i++)
		judge_link(occlusions->list[i], occlusions->settings);
}

static char grade_of(const struct attempts *all, const char *key, double spread)
{
	const struct combined best = attempts_combine(all, key, COMBINE_MEAN);
	bool has_usable = false;

	for (size_t i = 0; i < all->count; i++)
		has_usable |= attempt_verdict(all->list[i], key) == ATTEMPT_USABLE &&
			      isfinite(attempt_value(all->list[i], key));
	if (best.verdict != ATTEMPT_ACCEPTABLE)
		return best.verdict == ATTEMPT_USABLE ? 'U' : 'F';
	if (best.count < 2)
		return has_usable ? 'D' : 'E';
	if (spread > GOOD_SPREAD)
		return spread > MOST_SPREAD ? 'E' : 'C';
	return best.count > 2 ? 'A' : 'B';
}

/* The worst component decides. Gives the grade of the linked volumes. */
static char add_grades(const struct attempts *all, struct result *result)
{
	const struct spread spread = spread_of(all);
	const char own = grade_of(all, "tgv", spread.share), linked = grade_of(all, "tlc", 0);
	const bool is_linked = attempts_combine(all, "tlc", COMBINE_MEAN).count > 0;

	result_add_finding(result, "grade", "Grade", "%c",
			   is_linked && strchr(GRADES, linked) > strchr(GRADES, own) ? linked :
										       own);
	if (is_linked) {
		result_add_finding(result, "tgv_grade", "Grade of the gas volume", "%c", own);
		result_add_finding(result, "linked_grade", "Grade of the linked vital capacity",
				   "%c", linked);
	}
	result_add_finding(result, "combined", "Occlusions", "%zu of %zu used", spread.count,
			   all->count);
	if (spread.share > GOOD_SPREAD)
		result_warn(result, "not_repeatable",
			    "the gas volumes spread over %.0f %%, where 5 %% is wanted",
			    spread.share / PERCENT);
	return linked;
}

static double mean_of(const struct attempts *all, const char *key)
{
	return attempts_combine(all, key, COMBINE_MEAN).value;
}

static void add_volume(struct result *result, const struct settings *settings, const char *key,
		       const char *index, const char *loinc, double volume_m3)
{
	struct value *value = result_add_value(result, key, index, "L", volume_m3);

	value->loinc = loinc;
	value->headline = loinc != NULL;
	if (!isnan(volume_m3))
		reference_attach(result, value, settings, "gli2021", index);
}

/* ERS/ATS 2022, figure 10. */
static const char *pattern_of(double tlc_z, double trapped_z)
{
	if (tlc_z < -NORMAL_LIMIT_Z)
		return trapped_z > NORMAL_LIMIT_Z ? "complex restriction or mixed" : "restriction";
	if (trapped_z > NORMAL_LIMIT_Z)
		return "hyperinflation";
	if (tlc_z > NORMAL_LIMIT_Z)
		return isnan(trapped_z) ? "large lungs or hyperinflation" : "large lungs";
	return "TLC within normal limits";
}

static void add_pattern(struct result *result, char grade)
{
	const struct value *trapped = result_value(result, "rv_tlc");
	const double z = result_value(result, "tlc")->z;

	if (isnan(z))
		return;
	result_add_finding(result, "pattern", "Pattern", "%s",
			   grade == 'F' ? "none, for want of a usable vital capacity" :
					  pattern_of(z, trapped ? trapped->z : NAN));
	if (grade == 'U')
		result_warn(result, "pattern_uncertain",
			    "the pattern rests on no acceptable manoeuvre");
}

static void add_volumes(const struct attempts *all, char linked_grade, struct result *result)
{
	const struct settings *settings = all->settings;
	const double frc = mean_of(all, "frc"), tlc = mean_of(all, "tlc");
	const double vc = attempts_combine(all, "vc", COMBINE_LARGEST).value;

	result_add_headline(result, "tgv", "Gas volume at occlusion", "L", mean_of(all, "tgv"));
	add_volume(result, settings, "frc", "FRC", "19843-2", frc);
	if (isnan(tlc)) {
		result_add_finding(result, "linked", "TLC and RV",
				   "none; no full inspiration follows an occlusion");
		return;
	}
	add_volume(result, settings, "tlc", "TLC", "19862-2", tlc);
	if (vc >= tlc) {
		result_warn(
			result, "magnitude",
			"there is no RV, as the vital capacity of %.2f L exceeds TLC: check the calibrations of the box and of the flow",
			vc / LITRE);
		return;
	}
	add_volume(result, settings, "rv", "RV", "20146-7", tlc - vc);
	add_volume(result, settings, "vc", "VC", NULL, vc);
	add_volume(result, settings, "ic", "IC", NULL, tlc - frc);
	add_volume(result, settings, "erv", "ERV", NULL, frc - (tlc - vc));
	if (!isnan(vc))
		reference_attach(result,
				 result_add_value(result, "rv_tlc", "RV/TLC", "%", 1 - vc / tlc),
				 settings, "gli2021", "RVTLC");
	add_pattern(result, linked_grade);
}

/* The occlusions share one lag of warming, so its error does not average out. */
static void add_resistances(const struct attempts *all, struct result *result)
{
	static const char *const keys[] = { "raw_inspiration", "raw_expiration", "raw_total",
					    "raw_effective",   "sraw",		 "sraw_total",
					    "sraw_effective" };
	const struct combined raw = attempts_combine(all, "raw", COMBINE_MEAN);

	if (!raw.count)
		return;
	value_set_uncertainty(
		result_add_headline(result, "raw", "Airway resistance", RESISTANCE_UNIT, raw.value),
		fmax(raw.error, unit_to_si(result_value(raw.nearest->own, "raw")->uncertainty,
					   RESISTANCE_UNIT)));
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		struct value *value = attempts_add_value(all, keys[i], COMBINE_MEAN, result);

		if (value)
			value->uncertainty = NAN;
	}
	result_add_value(result, "gaw", "Airway conductance", "L/s/kPa", 1 / raw.value);
	result_add_value(result, "sgaw", "Specific conductance", "1/kPa/s",
			 1 / mean_of(all, "sraw"));
}

static void add_table(const struct attempts *all, struct result *result)
{
	static const char *const qualities[] = { "spoilt", "usable", "acceptable" };
	static const struct column_spec columns[] = {
		{ "occlusion", "No.", "" },
		{ "start", "At", "s" },
		{ "tgv", "TGV", "L" },
		{ "frc", "FRC", "L" },
		{ "tlc", "TLC", "L" },
		{ "vc", "VC", "L" },
		{ "raw", "Raw", RESISTANCE_UNIT },
		{ "frequency", "Panting", "Hz" },
		{ "swing", "Swing", "kPa" },
		{ "quality", "Quality" },
		{ "used", "Used" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "occlusions", "Occlusions", columns);

	for (size_t i = 0; i < all->count; i++) {
		const struct attempt *one = all->list[i];

		attempt_add_row(table, one);
		table_set(table, "start", one->from_s);
		table_set_text(table, "quality", qualities[attempt_verdict(one, "tgv")]);
		table_set_text(table, "used", attempt_counts(all, one, "tgv") ? "yes" : "no");
	}
}

int occlusions_report(const struct attempts *occlusions, struct result *result, struct error *error)
{
	if (!spread_of(occlusions).count)
		return refuse(error, "every occlusion that has a gas volume has been rejected");
	add_volumes(occlusions, add_grades(occlusions, result), result);
	add_resistances(occlusions, result);
	add_table(occlusions, result);
	return 0;
}
