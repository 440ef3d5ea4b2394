/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Reference equations, which the build makes from reference/sets/. */
#ifndef BREATHCART_ANALYSIS_REFERENCE_EQUATION_H
#define BREATHCART_ANALYSIS_REFERENCE_EQUATION_H

#include "core/base/error.h"

#define SPLINE_KNOTS_PER_YEAR 4

/* What is not known is NaN or NULL. */
struct person {
	const char *sex, *group;
	double age, height_cm, weight_kg;
};

/* A sum of terms in age (years), height (cm) and weight (kg), and a spline in age. */
struct predictor {
	double constant, ln_height, height, height2, per_height, ln_age, age, age2;
	double weight, per_bmi, male;
	double afr_am, ne_asia, se_asia, other; /* Against the group "caucasian". */
	const double *spline; /* From the youngest age to the oldest; may be NULL. */
};

enum equation_form {
	FORM_LMS, /* The median is exp(m), the coefficient of variation exp(s), the skew l. */

	/* A value y, or a function of it, has the mean m and the SD s. An s of 0 is unknown. */
	FORM_NORMAL,
	FORM_LOG,
	FORM_ROOT,
	FORM_LOG_BELOW_4, /* ln(4 - y) */
	FORM_ROOT_BELOW_10, /* sqrt(10 - y) */

	FORM_LIMIT, /* The mean is m, and the lower limit of normal s. */
	FORM_IDEAL_WEIGHT, /* See sets/wasserman.txt. */
};

/* An index may have one for each sex, group and span of ages; the spans are in rising order. */
struct equation {
	const char *index; /* "FEV1" */
	const char *sex; /* Or "either". */
	const char *unit;
	double youngest, oldest;
	enum equation_form form;
	const char *group; /* The only one that it is for, or NULL. */
	double factor; /* From the paper's unit to this one; 0 if they are the same. */
	bool is_per_kg;
	struct predictor m, s, l;
};

struct reference_set {
	const char *name; /* "gli2022" */
	const char *title;
	const char *citation;
	const struct equation *equations; /* Ends with a zeroed entry. */
};

/* Ends with a zeroed entry. */
extern const struct reference_set reference_sets[];

/* Names match in any letter case. An unknown one gives NULL and a wrong call. */
const struct reference_set *reference_set_find(const char *name, struct error *error);

/* The same for an index: the first of its equations. */
const struct equation *equation_find(const struct reference_set *set, const char *index,
				     struct error *error);

/* The one of that index for a person. A missing setting is a wrong call, and a misfit a refusal. */
const struct equation *equation_choose(const struct reference_set *set, const char *index,
				       const struct person *person, struct error *error);

/* The equation must have been chosen for the person. */
double predictor_at(const struct equation *equation, const struct predictor *predictor,
		    const struct person *person);

bool equation_uses_height(const struct equation *equation);
bool equation_uses_weight(const struct equation *equation);
bool equation_uses_group(const struct equation *equation);

#endif
