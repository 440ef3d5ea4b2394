// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/reference/equation.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"

const struct reference_set *reference_set_find(const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (const struct reference_set *set = reference_sets; set->name; set++) {
		if (strcasecmp(set->name, name) == 0)
			return set;
		suggestion_offer(&suggestion, set->name);
	}
	error_set(error, true, "unknown reference set '%s'%s", name, suggestion_hint(&suggestion));
	return NULL;
}

const struct equation *equation_find(const struct reference_set *set, const char *index,
				     struct error *error)
{
	autofree char *known = NULL;

	for (const struct equation *equation = set->equations; equation->index; equation++) {
		const struct equation *first = set->equations;

		if (strcasecmp(equation->index, index) == 0)
			return equation;
		while (!text_equal(first->index, equation->index))
			first++;
		if (first == equation)
			text_append(&known, "%s%s", known ? ", " : "", equation->index);
	}
	error_set(error, true, "%s has no index '%s'; it has %s", set->name, index, known);
	return NULL;
}

static bool uses_sex(const struct equation *first)
{
	for (const struct equation *other = first; other->index; other++)
		if (text_equal(other->index, first->index) && !text_equal(other->sex, first->sex) &&
		    other->m.constant != first->m.constant)
			return true;
	return first->m.male != 0;
}

static int check_person(const struct reference_set *set, const struct equation *first,
			const struct person *person, struct error *error)
{
	autofree char *missing = NULL;

	if (uses_sex(first) && !person->sex)
		text_append(&missing, ", sex");
	if (isnan(person->age))
		text_append(&missing, ", age");
	if (equation_uses_height(first) && isnan(person->height_cm))
		text_append(&missing, ", height_cm");
	if (equation_uses_weight(first) && isnan(person->weight_kg))
		text_append(&missing, ", weight_kg");
	if (missing)
		return wrong_call(error, "%s needs these settings: %s", set->name,
				  missing + strlen(", "));
	return 0;
}

static bool is_for(const struct equation *equation, const struct person *person)
{
	return (!person->sex || text_equal(equation->sex, "either") ||
		text_equal(equation->sex, person->sex)) &&
	       (!equation->group ||
		text_equal(equation->group, person->group ? person->group : "caucasian"));
}

const struct equation *equation_choose(const struct reference_set *set, const char *index,
				       const struct person *person, struct error *error)
{
	const struct equation *first = equation_find(set, index, error), *chosen = NULL;
	double youngest = NAN, oldest = NAN;

	if (!first || check_person(set, first, person, error))
		return NULL;
	for (const struct equation *equation = first; equation->index; equation++) {
		if (!text_equal(equation->index, first->index) || !is_for(equation, person))
			continue;
		youngest = fmin(youngest, equation->youngest);
		oldest = fmax(oldest, equation->oldest);
		if (person->age >= equation->youngest && person->age <= equation->oldest)
			chosen = equation;
	}
	if (isnan(youngest))
		error_set(error, false, "%s has no %s for the group %s", set->name, first->index,
			  person->group);
	else if (!chosen)
		error_set(error, false,
			  "an age of %g years is outside the range of %s, %g to %g years",
			  person->age, set->name, youngest, oldest);
	return chosen;
}

static double group_term(const struct predictor *predictor, const char *group)
{
	if (text_equal(group, "afr_am"))
		return predictor->afr_am;
	if (text_equal(group, "ne_asia"))
		return predictor->ne_asia;
	if (text_equal(group, "se_asia"))
		return predictor->se_asia;
	return text_equal(group, "other") ? predictor->other : 0;
}

double predictor_at(const struct equation *equation, const struct predictor *predictor,
		    const struct person *person)
{
	const size_t knots =
		(size_t)((equation->oldest - equation->youngest) * SPLINE_KNOTS_PER_YEAR) + 1;
	const double age = person->age, cm = person->height_cm;
	double sum = predictor->constant + predictor->ln_age * log(age) + predictor->age * age +
		     predictor->age2 * age * age + group_term(predictor, person->group);

	if (text_equal(person->sex, "male"))
		sum += predictor->male;
	if (equation_uses_height(equation))
		sum += predictor->ln_height * log(cm) + predictor->height * cm +
		       predictor->height2 * cm * cm + predictor->per_height / cm;
	if (equation_uses_weight(equation))
		sum += predictor->weight * person->weight_kg +
		       predictor->per_bmi * pow(cm / 100, 2) / person->weight_kg;
	if (predictor->spline)
		sum += series_at(predictor->spline, knots,
				 (age - equation->youngest) * SPLINE_KNOTS_PER_YEAR);
	return sum;
}

bool equation_uses_height(const struct equation *equation)
{
	const struct predictor *m = &equation->m;

	return m->ln_height != 0 || m->height != 0 || m->height2 != 0 || m->per_height != 0 ||
	       equation->form == FORM_IDEAL_WEIGHT;
}

bool equation_uses_weight(const struct equation *equation)
{
	return equation->m.weight != 0 || equation->m.per_bmi != 0 ||
	       equation->form == FORM_IDEAL_WEIGHT;
}

bool equation_uses_group(const struct equation *equation)
{
	return equation->m.other != 0 || equation->group;
}
