/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Acceptability, repeatability and grades, by ATS/ERS 2019 (doi:10.1164/rccm.201908-1590ST). */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_QUALITY_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_QUALITY_H

#include "analysis/attempts/attempts.h"
#include "analysis/methods/spirometry/forced.h"

/* Adds the reasons that the blow shows by itself. */
void quality_judge(struct attempt *attempt);

/* A blow without a plateau has ended early, unless it repeats the largest FVC before it. */
void quality_judge_ends(const struct attempts *blows);

/* The names of the faults that lower a verdict, as "cough, early end". The caller frees it. */
char *quality_faults(const struct attempt *attempt);

/* A blow that lacks the value is rejected for it. */
enum attempt_verdict quality_verdict(const struct attempt *attempt, const char *key);

/* The blow that gives the other indices: of the best rated, that with the most FEV1 + FVC. */
const struct attempt *quality_best_curve(const struct attempts *blows);

/* 'A' to 'F', or 'U' for usable. The age may be NaN. */
char quality_grade(const struct combined *largest, double age);

#endif
