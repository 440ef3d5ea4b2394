/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From trials to a result. */
#ifndef BREATHCART_ANALYSIS_ANALYSIS_H
#define BREATHCART_ANALYSIS_ANALYSIS_H

#include "analysis/methods/method.h"

/* NULL on failure. */
struct result *analysis_run_trials(const struct method *method, const struct trial *trials,
				   size_t count, struct error *error);

#endif
