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

/* Hansen and Wasserman allow this many mL/min for each kg above the ideal weight. */
#define PER_EXCESS_KG 6.0

/* The range of Gochicoa-Rangel 2023, the widest among the sets that take the weight. */
#define LEAST_BMI 13.1
#define MOST_BMI  41.3

static struct person person_of(const struct settings *settings)
{
	return (struct person){ settings_text(settings, "sex"), settings_text(settings, "group"),
				settings_number(settings, "age"),
				unit_from_si(settings_number(settings, "height_cm"), "cm"),
				settings_number(settings, "weight_kg") };
}

/* Each function is signed so as to rise with the value. */
static double transform(enum equation_form form, double y)
{
	if (form == FORM_LOG)
		return y > 0 ? log(y) : NAN;
	if (form == FORM_ROOT)
		return sqrt(y);
	if (form == FORM_LOG_BELOW_4)
		return y < 4 ? -log(4 - y) : NAN;
	return form == FORM_ROOT_BELOW_10 ? -sqrt(10 - y) : y;
}

static double undo_transform(enum equation_form form, double t)
{
	if (form == FORM_LOG)
		return exp(t);
	if (form == FORM_ROOT)
		return pow(fmax(t, 0), 2);
	if (form == FORM_LOG_BELOW_4)
		return 4 - exp(-t);
	return form == FORM_ROOT_BELOW_10 ? 10 - t * t : t;
}

static void evaluate(struct prediction *prediction, const struct person *person)
{
	const struct equation *equation = prediction->equation;
	const enum equation_form form = equation->form;
	const double m = predictor_at(equation, &equation->m, person);
	const double s = predictor_at(equation, &equation->s, person);
	const double l = predictor_at(equation, &equation->l, person), kg = person->weight_kg;

	prediction->form = form;
	prediction->unit_si =
		unit_to_si(equation->factor != 0 ? equation->factor : 1, equation->unit) *
		(equation->is_per_kg ? kg : 1);
	prediction->mean = form == FORM_LOG_BELOW_4 || form == FORM_ROOT_BELOW_10 ? -m : m;
	prediction->sd = s != 0 ? s : NAN;
	if (form == FORM_LMS) {
		prediction->mean = exp(m);
		prediction->variation = exp(s);
		prediction->skew = l;
	} else if (form == FORM_LIMIT) {
		prediction->sd = (m - s) / NORMAL_LIMIT_Z;
	} else if (form == FORM_IDEAL_WEIGHT) {
		prediction->mean = kg < s ? m * ((s + kg) / 2 + l) :
					    m * (s + l) + PER_EXCESS_KG * (kg - s);
		prediction->sd = NAN;
	}
	prediction->median = prediction->unit_si * undo_transform(form, prediction->mean);
}

int reference_predict(const struct settings *settings, const char *set, const char *index,
		      struct prediction *prediction, struct error *error)
{
	const struct person person = person_of(settings);

	*prediction = (struct prediction){ reference_set_find(set, error) };
	if (prediction->set)
		prediction->equation = equation_choose(prediction->set, index, &person, error);
	if (!prediction->equation)
		return -1;
	evaluate(prediction, &person);
	/* Only a reactance, or a difference of resistances, can be below zero. */
	if (prediction->median <= 0 && !strpbrk(prediction->equation->index, "X-"))
		return refuse(error, "%s gives no %s for a body of that size",
			      prediction->set->name, prediction->equation->index);
	return 0;
}

bool reference_covers(const struct settings *settings, const char *set, const char *index)
{
	struct prediction prediction;
	struct error ignored;

	return !reference_predict(settings, set, index, &prediction, &ignored);
}

/* The Box-Cox transform, written to hold as the skew passes through 0. */
double prediction_z(const struct prediction *prediction, double measured)
{
	const double skew = prediction->skew;
	double ratio;

	if (prediction->form != FORM_LMS)
		return (transform(prediction->form, measured / prediction->unit_si) -
			prediction->mean) /
		       prediction->sd;
	ratio = measured > 0 ? log(measured / prediction->median) : NAN;
	return (skew != 0 ? expm1(skew * ratio) / skew : ratio) / prediction->variation;
}

double prediction_at_z(const struct prediction *prediction, double z)
{
	const double spread = z * prediction->variation, skew = prediction->skew;

	if (prediction->form == FORM_LIMIT && z > 0)
		return NAN;
	if (prediction->form != FORM_LMS)
		return prediction->unit_si *
		       undo_transform(prediction->form, prediction->mean + z * prediction->sd);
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
	const struct person person = person_of(settings);
	const double age = person.age, height_cm = person.height_cm;
	const double bmi = person.weight_kg / pow(height_cm / 100, 2);

	add_to_finding(result, text);
	if (equation_uses_group(prediction->equation) && !settings_text(settings, "group"))
		result_warn(result, "group_assumed",
			    "%s depends on the setting group; caucasian was assumed", set->name);
	if (equation_uses_height(prediction->equation) && !height_is_plausible(age, height_cm))
		result_warn(
			result, "unusual_height",
			"a height of %g cm is unusual at %g years: the predicted values are extrapolated",
			height_cm, age);
	if (equation_uses_weight(prediction->equation) && (bmi < LEAST_BMI || bmi > MOST_BMI))
		result_warn(
			result, "unusual_weight",
			"a body mass index of %.0f is unusual: the predicted values are extrapolated",
			bmi);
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
	prediction.unit_si *= factor;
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
