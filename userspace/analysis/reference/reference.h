/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Predicted values, from the settings sex, age, height_cm, weight_kg and group. The sets and their
 * indices are listed in docs/reference-values.md.
 */
#ifndef BREATHCART_ANALYSIS_REFERENCE_REFERENCE_H
#define BREATHCART_ANALYSIS_REFERENCE_REFERENCE_H

#include "analysis/reference/equation.h"
#include "core/result/result.h"

/* The 5th and 95th centiles. The GLI's calculator uses exactly this, not 1.64485. */
#define NORMAL_LIMIT_Z 1.645

struct prediction {
	const struct reference_set *set;
	const struct equation *equation;
	double median; /* In SI. */
	enum equation_form form;
	double variation, skew; /* Of FORM_LMS. */
	double mean, sd, unit_si; /* Of the others, on the paper's scale. The SD may be NaN. */
};

/*
 * The one call that a method needs. Gives the value its predicted value, limits and z-score, and
 * names the set in the finding "reference". Where it cannot, it says why and returns false: in
 * that finding when no subject was described, and otherwise in the warning "no_prediction".
 */
bool reference_attach(struct result *result, struct value *value, const struct settings *settings,
		      const char *set, const char *index);

/* The same, with the predicted value and its limits multiplied by a factor. */
bool reference_attach_adjusted(struct result *result, struct value *value,
			       const struct settings *settings, const char *set, const char *index,
			       double factor);

/* Whether the set has that index for the subject, and all the settings that it needs. */
bool reference_covers(const struct settings *settings, const char *set, const char *index);

/* A missing setting or an unknown name is a wrong call; an age out of range is a refusal. */
int reference_predict(const struct settings *settings, const char *set, const char *index,
		      struct prediction *prediction, struct error *error);

/* Adds the finding "reference", and warns where the prediction rests on an assumption. */
void prediction_cite(const struct prediction *prediction, const struct settings *settings,
		     struct result *result);

/* The z-score of a measured value in SI, and the reverse. NaN where the model has none. */
double prediction_z(const struct prediction *prediction, double measured);
double prediction_at_z(const struct prediction *prediction, double z);

/* For a value whose low side is abnormal: "normal", "mild", "moderate" or "severe". */
const char *reference_severity(double z);

#endif
