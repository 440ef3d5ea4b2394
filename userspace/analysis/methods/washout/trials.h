/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Which of several washouts count towards the mean. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_TRIALS_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_TRIALS_H

#include "core/result/result.h"

/* As struct method has it. */
void washout_select_trials(struct result **parts, const struct trial *trials, size_t count,
			   struct result *result);

#endif
