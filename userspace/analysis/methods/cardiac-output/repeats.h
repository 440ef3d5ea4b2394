/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Several wash-ins of one person: Smith et al., Sci Rep 11:5252 (2021), table 1 and fig. 4c. */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_REPEATS_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_REPEATS_H

#include "analysis/attempts/attempts.h"

/* The means, their variation, and the regression on oxygen uptake where the loads differ. */
int repeats_report(const struct attempts *trials, struct result *result, struct error *error);

#endif
