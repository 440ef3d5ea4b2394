/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Interpretation by ERS/ATS 2022 (doi:10.1183/13993003.01499-2021), from the values that a result
 * already has. The suffix is "" or "_post", as in their keys.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_INTERPRET_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_INTERPRET_H

#include "core/result/result.h"

/* Gives a value its prediction, if the chosen set has one. Only gli2012 has FEV0.75, for the young. */
void interpret_reference(struct result *result, struct value *value, const char *key,
			 const struct settings *settings);

/*
 * Adds the findings "pattern" and "severity", where there are predicted values. Unless a blow was
 * finished, a low FVC shows nothing.
 */
void interpret_pattern(struct result *result, const char *suffix, bool is_finished);

/* Adds the finding "loop_shape", if the blow is fit to show one. */
void interpret_shape(struct result *result, const struct attempt *blow);

/* Adds the changes in FEV1 and FVC, and the finding "bronchodilator_response". */
void interpret_response(struct result *result, const struct settings *settings);

#endif
