/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_FENO_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_FENO_H

/* FeNO: the mean of the plateaus at 50 mL/s that agree. */

#include "analysis/attempts/attempts.h"
#include "analysis/methods/nitric-oxide/plateau.h"

/* Gives its attempt its values and its reasons. The exhalation before it in the file may be NULL. */
void plateau_describe(const struct plateau *plateau, const struct exhalation *before);

/* Marks the acceptable exhalations that lie outside the largest group that agrees. */
void feno_judge(const struct attempts *all);

/* Lists the plateaus with their faults, and adds FeNO if any of them is at its flow. */
void report_feno(struct result *result, const struct attempts *all, const struct plateau *plateaus,
		 size_t count);

#endif
