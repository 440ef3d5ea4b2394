// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/interpret.h"

#include <math.h>

#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/base/text.h"

#define RESPONSE_OF_PREDICTED 0.1

/* ATS/ERS 2005 */
#define OLD_RESPONSE_OF_BASELINE 0.12
#define OLD_RESPONSE_M3		 (0.2 * LITRE)

static double z_of(const struct result *result, const char *stem, const char *suffix)
{
	autofree char *key = xasprintf("%s%s", stem, suffix);
	const struct value *value = result_value(result, key);

	return value ? value->z : NAN;
}

static bool is_low(double z)
{
	return z < -NORMAL_LIMIT_Z;
}

static const char *pattern_of(double ratio, double fvc, double fev1, double tlc)
{
	if (is_low(ratio) && is_low(tlc))
		return "mixed";
	if (is_low(ratio))
		return is_low(fvc) && isnan(tlc) ? "obstruction, possibly mixed (needs TLC)" :
						   "obstruction";
	if (is_low(tlc))
		return "restriction";
	if (is_low(fvc))
		return isnan(tlc) ? "possible restriction or non-specific (needs TLC)" :
				    "non-specific";
	return is_low(fev1) ? "low FEV1 with a normal ratio" : "normal";
}

static bool graded(const struct result *result, const char *stem, const char *suffix,
		   const char *grade)
{
	autofree char *key = xasprintf("%s_grade%s", stem, suffix);

	return text_equal(result_finding(result, key), grade);
}

static bool either_graded(const struct result *result, const char *suffix, const char *grade)
{
	return graded(result, "fvc", suffix, grade) || graded(result, "fev1", suffix, grade);
}

void interpret_pattern(struct result *result, const char *suffix)
{
	double ratio = z_of(result, "fev1_fvc", suffix), fev1 = z_of(result, "fev1", suffix);
	const char *when = *suffix ? " after the bronchodilator" : "";
	autofree char *key = xasprintf("pattern%s", suffix);
	autofree char *label = xasprintf("Pattern%s", when);
	autofree char *severity_key = xasprintf("severity%s", suffix);
	autofree char *severity_label = xasprintf("Severity by FEV1%s", when);

	if (isnan(ratio))
		return;
	if (either_graded(result, suffix, "F")) {
		result_add_finding(result, key, label, "none, for want of a usable blow");
		return;
	}
	result_add_finding(result, key, label, "%s",
			   pattern_of(ratio, z_of(result, "fvc", suffix), fev1,
				      z_of(result, "tlc", "")));
	result_add_finding(result, severity_key, severity_label, "%s", reference_severity(fev1));
	if (either_graded(result, suffix, "U"))
		result_warn(
			result, "pattern_uncertain",
			"the pattern%s rests on no acceptable blow: a low FVC can hide obstruction and mimic restriction",
			when);
}

/* Adds the change of one value. 1 for a response, 0 for none, NaN when the rule cannot say. */
static double add_change(struct result *result, const char *stem, bool old_rule)
{
	autofree char *post_key = xasprintf("%s_post", stem), *key = xasprintf("%s_change", stem);
	autofree char *share_key = xasprintf("%s_response", stem);
	const struct value *pre = result_value(result, stem);
	double change = result_number(result, post_key) - pre->value;
	double share = change / (old_rule ? pre->value : pre->predicted);
	autofree char *label = xasprintf("Change in %s", pre->label);
	autofree char *share_label =
		xasprintf("%s, of %s", label, old_rule ? "baseline" : "predicted");

	result_add_value(result, key, label, "L", change * LITRE);
	result_add_value(result, share_key, share_label, "%", share);
	if (isnan(share) || graded(result, stem, "", "F") || graded(result, stem, "_post", "F"))
		return NAN;
	if (old_rule)
		return share > OLD_RESPONSE_OF_BASELINE && change * LITRE > OLD_RESPONSE_M3;
	return share > RESPONSE_OF_PREDICTED;
}

void interpret_response(struct result *result, const struct settings *settings)
{
	bool old_rule = settings_is(settings, "response_rule", "2005");
	double fev1 = add_change(result, "fev1", old_rule),
	       fvc = add_change(result, "fvc", old_rule);
	const char *text = "not significant";

	if (fev1 == 1 || fvc == 1)
		text = "significant";
	else if (!old_rule && isnan(result_value(result, "fvc")->predicted))
		text = "unknown: the rule needs predicted values (or set response_rule=2005)";
	else if (isnan(fev1) || isnan(fvc))
		text = "unknown, for want of a usable blow";
	result_add_finding(result, "bronchodilator_response", "Bronchodilator response", "%s",
			   text);
}
