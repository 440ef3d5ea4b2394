// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/reference/equation.h"

#include <math.h>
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
				     const char *sex, struct error *error)
{
	autofree char *known = NULL;

	for (const struct equation *equation = set->equations; equation->index; equation++) {
		if (strcasecmp(equation->index, index) == 0 &&
		    (!sex || text_equal(equation->sex, sex)))
			return equation;
		if (text_equal(equation->sex, "male"))
			text_append(&known, "%s%s", known ? ", " : "", equation->index);
	}
	error_set(error, true, "%s has no index '%s'; it has %s", set->name, index, known);
	return NULL;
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

double predictor_at(const struct equation *equation, const struct predictor *predictor, double age,
		    double height_cm, const char *group)
{
	size_t knots =
		(size_t)((equation->oldest - equation->youngest) * SPLINE_KNOTS_PER_YEAR) + 1;
	double sum = predictor->constant + predictor->ln_age * log(age) + predictor->age * age +
		     group_term(predictor, group);

	if (equation_uses_height(equation))
		sum += predictor->ln_height * log(height_cm) + predictor->height * height_cm;
	if (predictor->spline)
		sum += series_at(predictor->spline, knots,
				 (age - equation->youngest) * SPLINE_KNOTS_PER_YEAR);
	return sum;
}

bool equation_uses_height(const struct equation *equation)
{
	return equation->m.ln_height != 0 || equation->m.height != 0;
}

bool equation_uses_group(const struct equation *equation)
{
	return equation->m.other != 0;
}

bool equation_uses_sex(const struct reference_set *set, const struct equation *equation)
{
	for (const struct equation *other = set->equations; other->index; other++)
		if (text_equal(other->index, equation->index) &&
		    other->m.constant != equation->m.constant)
			return true;
	return false;
}
