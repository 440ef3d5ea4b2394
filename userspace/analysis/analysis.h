/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From files to a result: what the command line and the server share. */
#ifndef BREATHCART_ANALYSIS_ANALYSIS_H
#define BREATHCART_ANALYSIS_ANALYSIS_H

#include "methods/method.h"

struct analysis {
	const struct method *method;
	const char *const *paths; /* Repeated trials of one test. */
	size_t path_count;
	const struct settings *pairs; /* Those of --set, unchecked; may be NULL. */
	const struct settings *columns; /* Those of --column; may be NULL. */
};

/* Checks the settings and columns alone. The caller clears the settings, even on failure. */
int analysis_check(const struct analysis *analysis, struct settings *settings, struct error *error);

/* Each gives NULL on failure. */
struct result *analysis_run(const struct analysis *analysis, struct error *error);
struct result *analysis_run_trials(const struct method *method, const struct trial *trials,
				   size_t count, struct error *error);

#endif
