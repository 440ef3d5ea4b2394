// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/reference/reference.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* ERS/ATS 2022, doi:10.1183/13993003.01499-2021 */
#define MODERATE_Z (-2.5)
#define SEVERE_Z   (-4.0)

/* Its tables run to 90 years, but the GLI's calculator stops here. */
#define GLI2017_OLDEST_CHECKED 85

static int check_subject(const struct settings *settings, const struct prediction *prediction,
			 struct error *error)
{
	const struct equation *equation = prediction->equation;
	double age = settings_number(settings, "age");
	autofree char *missing = NULL;

	if (equation_uses_sex(prediction->set, equation) && !settings_text(settings, "sex"))
		text_append(&missing, ", sex");
	if (isnan(age))
		text_append(&missing, ", age");
	if (equation_uses_height(equation) && !settings_text(settings, "height_cm"))
		text_append(&missing, ", height_cm");
	if (missing)
		return wrong_call(error, "%s needs these settings: %s", prediction->set->name,
				  missing + strlen(", "));
	if (age < equation->youngest || age > equation->oldest)
		return refuse(error,
			      "an age of %g years is outside the range of %s, %g to %g years", age,
			      prediction->set->name, equation->youngest, equation->oldest);
	return 0;
}

static double height_cm_of(const struct settings *settings)
{
	return unit_from_si(settings_number(settings, "height_cm"), "cm");
}

int reference_predict(const struct settings *settings, const char *set, const char *index,
		      struct prediction *prediction, struct error *error)
{
	double age = settings_number(settings, "age"), height_cm = height_cm_of(settings);
	const char *group = settings_text(settings, "group");
	const struct equation *equation;

	prediction->set = reference_set_find(set, error);
	if (!prediction->set)
		return -1;
	equation = equation_find(prediction->set, index, settings_text(settings, "sex"), error);
	prediction->equation = equation;
	if (!equation || check_subject(settings, prediction, error))
		return -1;

	prediction->median = unit_to_si(
		exp(predictor_at(equation, &equation->m, age, height_cm, group)), equation->unit);
	prediction->variation = exp(predictor_at(equation, &equation->s, age, height_cm, group));
	prediction->skew = predictor_at(equation, &equation->l, age, height_cm, group);
	return 0;
}

/* The Box-Cox transform, written to hold as the skew passes through 0. */
double prediction_z(const struct prediction *prediction, double measured)
{
	double ratio = measured > 0 ? log(measured / prediction->median) : NAN;
	double skew = prediction->skew;

	return (skew != 0 ? expm1(skew * ratio) / skew : ratio) / prediction->variation;
}

double prediction_at_z(const struct prediction *prediction, double z)
{
	double spread = z * prediction->variation, skew = prediction->skew;

	return prediction->median * exp(skew != 0 ? log1p(skew * spread) / skew : spread);
}

const char *reference_severity(double z)
{
	if (z < SEVERE_Z)
		return "severe";
	if (z < MODERATE_Z)
		return "moderate";
	return z < -NORMAL_LIMIT_Z ? "mild" : "normal";
}

/* A result has one such finding, however many sets it used. */
static void add_to_finding(struct result *result, const char *text)
{
	for (size_t i = 0; i < result->finding_count; i++) {
		struct finding *finding = &result->findings[i];

		if (!text_equal(finding->key, "reference"))
			continue;
		if (!strstr(finding->text, text))
			text_append(&finding->text, "; %s", text);
		return;
	}
	result_add_finding(result, "reference", "Reference values", "%s", text);
}

/* Wide of any growth chart: this catches inches and slips of the finger. */
static bool height_is_plausible(double age, double height_cm)
{
	double typical_cm = fmin(170, 77 + 6 * age);

	return height_cm > 0.72 * typical_cm && height_cm < 1.3 * typical_cm;
}

void prediction_cite(const struct prediction *prediction, const struct settings *settings,
		     struct result *result)
{
	const struct reference_set *set = prediction->set;
	autofree char *text = xasprintf("%s (%s)", set->title, set->citation);
	double age = settings_number(settings, "age"), height_cm = height_cm_of(settings);

	add_to_finding(result, text);
	if (equation_uses_group(prediction->equation) && !settings_text(settings, "group"))
		result_warn(result, "group_assumed",
			    "%s depends on the setting group; caucasian was assumed", set->name);
	if (equation_uses_height(prediction->equation) && !height_is_plausible(age, height_cm))
		result_warn(
			result, "unusual_height",
			"a height of %g cm is unusual at %g years: the predicted values are extrapolated",
			height_cm, age);
	if (text_equal(set->name, "gli2017") && age > GLI2017_OLDEST_CHECKED)
		result_warn(
			result, "unusual_age",
			"gli2017 is tabulated to 90 years, but the GLI's calculator stops at %d",
			GLI2017_OLDEST_CHECKED);
}

static bool subject_is_described(const struct settings *settings)
{
	return settings_text(settings, "sex") || settings_text(settings, "age") ||
	       settings_text(settings, "height_cm");
}

bool reference_attach_adjusted(struct result *result, struct value *value,
			       const struct settings *settings, const char *set, const char *index,
			       double factor)
{
	struct prediction prediction;
	struct error error = { 0 };

	if (!subject_is_described(settings)) {
		add_to_finding(result, "none; set sex, age and height_cm to have them");
		return false;
	}
	if (reference_predict(settings, set, index, &prediction, &error)) {
		result_warn(result, "no_prediction", "no predicted value: %s", error.text);
		return false;
	}
	prediction.median *= factor;
	value_set_reference(value, prediction.median, prediction_at_z(&prediction, -NORMAL_LIMIT_Z),
			    prediction_at_z(&prediction, NORMAL_LIMIT_Z),
			    prediction_z(&prediction, unit_to_si(value->value, value->unit)));
	prediction_cite(&prediction, settings, result);
	return true;
}

bool reference_attach(struct result *result, struct value *value, const struct settings *settings,
		      const char *set, const char *index)
{
	return reference_attach_adjusted(result, value, settings, set, index, 1);
}
