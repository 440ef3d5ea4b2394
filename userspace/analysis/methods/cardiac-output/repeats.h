/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Several wash-ins of one person: Smith et al., Sci Rep 11:5252 (2021), table 1 and fig. 4c. */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_REPEATS_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_REPEATS_H

#include "core/result/result.h"

/* Combines the results of the trials; one that was refused is NULL, and at least one was not. */
void repeats_combine(const struct trial *trials, struct result *const *parts, size_t count,
		     struct result *result);

#endif
