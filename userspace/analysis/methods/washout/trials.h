/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rules of the ERS/ATS consensus (Robinson et al. 2013) for the trials of one test. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_TRIALS_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_TRIALS_H

#include "analysis/attempts/attempts.h"

extern const struct agreement washout_agreements[];

/* Rejects a trial whose FRC is far from the median. */
void washout_judge(const struct attempts *trials);

/* The means, and the coefficients of variation of FRC and LCI. */
int washout_report(const struct attempts *trials, struct result *result, struct error *error);

#endif
