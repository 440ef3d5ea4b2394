/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From files to a result: what the command line and the server share. */
#ifndef BREATHCART_STUDY_ANALYSE_FILES_H
#define BREATHCART_STUDY_ANALYSE_FILES_H

#include "analysis/analysis.h"

/* What a study knows of one file. */
struct analysis_file {
	const char *name; /* As results name it. */
	struct settings pairs, columns; /* The pairs go before those of the analysis. */
	struct trial_decision *decisions;
	size_t decision_count;
	char *recalibration; /* As in struct import_request. */
};

struct analysis {
	const struct method *method;
	const char *const *paths; /* Repeated trials of one test. */
	size_t path_count;
	const struct settings *pairs; /* Those of --set, unchecked; may be NULL. */
	const struct settings *columns; /* Those of --column; may be NULL. */
	bool anonymous; /* See study/anonymous.h. */
	size_t files_before; /* In a cohort, for the numbers that stand for names. */
	const struct analysis_file *files; /* NULL, or one for each path. */
};

/* Whether --column may name that signal for the method. */
int analysis_check_column(const struct method *method, const char *name, struct error *error);

/* Checks the settings and columns alone. The caller clears the settings, even on failure. */
int analysis_check(const struct analysis *analysis, struct settings *settings, struct error *error);

/* NULL on failure. */
struct result *analysis_run(const struct analysis *analysis, struct error *error);

#endif
