/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Global Lung Function Initiative's equations, which the build makes from reference/sets/. */
#ifndef BREATHCART_ANALYSIS_REFERENCE_EQUATION_H
#define BREATHCART_ANALYSIS_REFERENCE_EQUATION_H

#include "core/base/error.h"

#define SPLINE_KNOTS_PER_YEAR 4

/* A sum of terms in age (years) and height (cm), and a spline in age. */
struct predictor {
	double constant, ln_height, height, ln_age, age;
	double afr_am, ne_asia, se_asia, other; /* Against the group "caucasian". */
	const double *spline; /* From the youngest age to the oldest; may be NULL. */
};

/* The LMS model: the median is exp(m), the coefficient of variation exp(s), the skew l. */
struct equation {
	const char *index; /* "FEV1" */
	const char *sex;
	const char *unit;
	double youngest, oldest;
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

/* The same for an index. A sex of NULL takes either. */
const struct equation *equation_find(const struct reference_set *set, const char *index,
				     const char *sex, struct error *error);

/* The age must be within the equation's range. The group may be NULL. */
double predictor_at(const struct equation *equation, const struct predictor *predictor, double age,
		    double height_cm, const char *group);

bool equation_uses_height(const struct equation *equation);
bool equation_uses_group(const struct equation *equation);
bool equation_uses_sex(const struct reference_set *set, const struct equation *equation);

#endif
