// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/spirometry/interpret.h"

#include <math.h>

#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/base/text.h"

#define RESPONSE_OF_PREDICTED 0.1 /* ERS/ATS 2022 */

/* ATS/ERS 2005 */
#define OLD_RESPONSE_OF_BASELINE 0.12
#define OLD_RESPONSE_M3		 (0.2 * LITRE)

/* FEV1 in mL over PEF in L/min is above this when a central airway is narrow (Empey 1972). */
#define CENTRAL_EMPEY 10.0

/* Our choices, to put the shapes of Schlegelmilch and Kramme's figure 8.6 into words. */
#define FLAT_SHARE	0.8 /* FEF50 over PEF */
#define COLLAPSED_SHARE 0.35 /* FEF25 over PEF */
#define CONCAVE_SHARE	0.4
#define LIKE_FLOWS	1.5 /* FEF50 and FIF50 lie within this ratio, */
#define UNLIKE_FLOWS	2.0 /* and this far apart when only inspiration is hindered. */

void interpret_reference(struct result *result, struct value *value, const char *key,
			 const struct settings *settings)
{
	static const char *const indices[][2] = {
		{ "fvc", "FVC" },	   { "fev1", "FEV1" },	 { "fev1_fvc", "FEV1FVC" },
		{ "fef25_75", "FEF2575" }, { "fef75", "FEF75" }, { "pef", "PEF" },
		{ "fev6", "FEV6" },
	};
	const char *set = settings_text(settings, "reference");
	const char *early = text_equal(key, "fev0_75")	   ? "FEV075" :
			    text_equal(key, "fev0_75_fvc") ? "FEV075FVC" :
							     NULL;
	struct error absent;

	for (size_t i = 0; i < ARRAY_SIZE(indices); i++)
		if (text_equal(indices[i][0], key) &&
		    equation_find(reference_set_find(set, &absent), indices[i][1], &absent))
			reference_attach(result, value, settings, set, indices[i][1]);
	if (early && reference_covers(settings, "gli2012", early))
		reference_attach(result, value, settings, "gli2012", early);
}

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

void interpret_pattern(struct result *result, const char *suffix, bool is_finished)
{
	const double ratio = z_of(result, "fev1_fvc", suffix), fev1 = z_of(result, "fev1", suffix);
	const double fvc = z_of(result, "fvc", suffix), tlc = z_of(result, "tlc", "");
	const char *when = *suffix ? " after the bronchodilator" : "";
	const char *pattern = pattern_of(ratio, fvc, fev1, tlc);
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
	if (!is_finished && is_low(fvc) && !is_low(ratio) && !is_low(tlc))
		pattern = "undetermined, as the blows end early";
	result_add_finding(result, key, label, "%s", pattern);
	result_add_finding(result, severity_key, severity_label, "%s",
			   is_low(fev1) || text_equal(pattern, "normal") ?
				   reference_severity(fev1) :
				   "not graded, as FEV1 is within its limits");
	if (!is_finished || either_graded(result, suffix, "U"))
		result_warn(
			result, "pattern_uncertain",
			"the pattern%s rests on no %s blow: a low FVC can hide obstruction and mimic restriction",
			when, is_finished ? "acceptable" : "finished");
}

static const char *shape_of(const struct attempt *blow)
{
	const double pef = attempt_value(blow, "pef"), ratio = attempt_value(blow, "fef50_fif50");

	if (attempt_value(blow, "fef50") > FLAT_SHARE * pef &&
	    attempt_value(blow, "empey_index") > CENTRAL_EMPEY) {
		if (isnan(ratio))
			return "flat in expiration, as in a central stenosis or a weak effort";
		if (ratio < 1 / LIKE_FLOWS)
			return "flat in expiration only, as in a variable stenosis within the chest or a weak effort";
		if (ratio < UNLIKE_FLOWS)
			return "flat in both directions, as in a fixed stenosis or a weak effort";
	}
	if (ratio >= UNLIKE_FLOWS)
		return "low in inspiration, as in a variable stenosis outside the chest or an unforced breath in";
	if (attempt_value(blow, "fef25") < COLLAPSED_SHARE * pef)
		return "collapsing after the peak, as in emphysema";
	return attempt_value(blow, "concavity") > CONCAVE_SHARE ? "concave" : "unremarkable";
}

void interpret_shape(struct result *result, const struct attempt *blow)
{
	if (attempt_verdict(blow, NULL) != ATTEMPT_REJECTED)
		result_add_finding(result, "loop_shape", "Shape of the loop", "%s", shape_of(blow));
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
