// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/interpret.h"

#include <math.h>

#include "analysis/reference/reference.h"
#include "core/base/memory.h"
#include "core/base/text.h"

/* The z-scores that the decisions rest on; NaN for what was not measured, or has grade F. */
struct scores {
	double fev1, fvc, ratio, tlc, rv_tlc, tlco, va, kco;
};

static bool is_low(double z)
{
	return z < -NORMAL_LIMIT_Z;
}

static bool is_high(double z)
{
	return z > NORMAL_LIMIT_Z;
}

static const char *worst_grade(const struct result *result)
{
	static const char *const keys[] = { "grade", "fvc_grade", "fev1_grade" };
	const char *worst = NULL;

	for (size_t i = 0; result && i < ARRAY_SIZE(keys); i++) {
		const char *grade = result_finding(result, keys[i]);

		if (grade && (!worst || *grade == 'F' || (*worst != 'F' && *grade > *worst)))
			worst = grade;
	}
	return worst;
}

static double z_of(const struct result *result, const char *key)
{
	const struct value *value = result ? result_value(result, key) : NULL;

	return value && !text_equal(worst_grade(result), "F") ? value->z : NAN;
}

/* Figure 8, and table 8 for TLC. */
static const char *ventilation(const struct scores *z)
{
	if (is_low(z->ratio) && is_low(z->tlc))
		return "mixed obstruction and restriction";
	if (is_low(z->ratio) && is_low(z->fvc) && isnan(z->tlc))
		return "obstruction, possibly mixed: TLC would tell";
	if (is_low(z->ratio))
		return !is_low(z->fev1) && is_high(z->fvc) ? "obstruction, or dysanapsis" :
							     "obstruction";
	if (is_low(z->tlc))
		return "restriction";
	if (is_low(z->fvc) && isnan(z->tlc))
		return is_low(z->fev1) ?
			       "preserved ratio with impaired spirometry (PRISm), possibly restriction: TLC would tell" :
			       "possible restriction: TLC would tell";
	return is_low(z->fvc) ? "non-specific" : is_low(z->fev1) ? "low FEV1 alone" : "normal";
}

/* Figure 10. Its first row with a low ratio is mixed, as table 8 has it. */
static const char *volumes(const struct scores *z)
{
	if (is_low(z->tlc) && is_low(z->ratio))
		return "mixed";
	if (is_low(z->tlc) && isnan(z->ratio) && is_high(z->rv_tlc))
		return "restriction, or mixed: spirometry would tell";
	if (is_low(z->tlc))
		return isnan(z->rv_tlc)	  ? "restriction" :
		       is_high(z->rv_tlc) ? "complex restriction" :
					    "simple restriction";
	if (is_high(z->rv_tlc))
		return "hyperinflation";
	if (isnan(z->rv_tlc))
		return is_high(z->tlc) ? "large lungs or hyperinflation: RV would tell" :
					 "normal TLC; without RV, hyperinflation stays open";
	return is_high(z->tlc) ? "large lungs" : "normal";
}

/* Figure 11. */
static const char *transfer(const struct scores *z)
{
	if (is_high(z->tlco))
		return "high, as with a raised blood flow, erythrocytosis or alveolar bleeding";
	if (!is_low(z->tlco))
		return "normal";
	if (!is_low(z->va))
		return "low with a normal volume, as in vascular disease, emphysema or anaemia";
	return is_high(z->kco) ?
		       "low with a low volume and a high KCO, as with a local loss of volume or incomplete expansion" :
		       "low with a low volume, as with a loss of alveoli and capillaries in emphysema or interstitial disease";
}

static void add_severities(const struct scores *z, struct result *result)
{
	if (is_low(z->ratio) && !isnan(z->fev1))
		result_add_finding(result, "obstruction_severity", "Obstruction, by FEV1", "%s",
				   is_low(z->fev1) ? reference_severity(z->fev1) : "mild");
	if (is_low(z->tlc))
		result_add_finding(result, "restriction_severity", "Restriction, by TLC", "%s",
				   reference_severity(z->tlc));
	if (is_low(z->tlco))
		result_add_finding(result, "transfer_severity", "Loss of transfer, by TLCO", "%s",
				   reference_severity(z->tlco));
}

/* Our choice: grades from D down, and U, are too poor to settle a question. */
static void note_quality(char **open, const struct result *test, const char *name,
			 const char *question)
{
	const char *grade = worst_grade(test);

	if (grade && *grade >= 'D')
		text_append(open, "%s%s has grade %s, so %s stays open", *open ? "; " : "", name,
			    grade, question);
}

static void copy_finding(struct result *result, const struct result *test, const char *key,
			 const char *as, const char *label)
{
	if (test && result_finding(test, key))
		result_add_finding(result, as, label, "%s", result_finding(test, key));
}

void visit_interpret(struct visit *visit)
{
	const struct result *blows = visit_result(visit, "spirometry"),
			    *box = visit_result(visit, "plethysmography");
	const struct result *gas = visit_result(visit, "diffusion");
	const struct result *sized = isnan(z_of(box, "tlc")) ? visit_result(visit, "washout") : box;
	const struct scores z = {
		z_of(blows, "fev1"),	      z_of(blows, "fvc"),    z_of(blows, "fev1_fvc"),
		z_of(sized, "tlc"),	      z_of(sized, "rv_tlc"), z_of(gas, "tlco"),
		z_of(gas, "alveolar_volume"), z_of(gas, "kco"),
	};
	const bool is_unsure = blows && result_flagged(blows, "pattern_uncertain");
	struct result *result = visit->overall;
	autofree char *open = NULL;

	if (!isnan(z.ratio))
		result_add_finding(
			result, "ventilation", "Spirometry", "%s",
			is_unsure && is_low(z.fvc) && !is_low(z.ratio) && !is_low(z.tlc) ?
				"undetermined: a low FVC from poor blows can hide obstruction and mimic restriction" :
				ventilation(&z));
	if (!isnan(z.tlc))
		result_add_finding(result, "volumes", "Lung volumes", "%s", volumes(&z));
	if (!isnan(z.tlco))
		result_add_finding(result, "transfer", "Transfer", "%s", transfer(&z));
	add_severities(&z, result);
	copy_finding(result, blows, "bronchodilator_response", "bronchodilator_response",
		     "Bronchodilator response");
	copy_finding(result, visit_result(visit, "challenge"), "response", "challenge",
		     "Bronchial challenge");
	note_quality(&open, blows, "spirometry", "obstruction");
	note_quality(&open, box, "the body box", "restriction");
	note_quality(&open, gas, "diffusion", "the transfer");
	if (is_low(z.va) && !settings_text(&gas->settings, "vc_L"))
		text_append(
			&open,
			"%sVA is low, and no vital capacity shows that the breath was full, so the transfer stays open",
			open ? "; " : "");
	if (open)
		result_add_finding(result, "open_questions", "Left open", "%s", open);
	if (blows && result_value(blows, "fev1") && isnan(result_value(blows, "fev1")->predicted))
		result_add_finding(result, "reference", "Interpretation",
				   "none without predicted values, which need sex, age and height");
}
