/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_REPORT_H

/* The values, checks and tables of an exercise test. */

#include "analysis/methods/exercise/thresholds.h"
#include "analysis/prepare/prepare.h"

struct exercise_test {
	const struct prepared *prepared;
	const struct settings *settings;
	double inspired_o2; /* Of the dry gas. */
	bool is_by_breath; /* Each row of .breaths is a whole breath at the mouth. */
	struct course breaths, seconds;
	struct course moving; /* Row i is the mean of "window" seconds from i on. */
	size_t window;
	size_t peak; /* The row of moving with the highest VO2. */
	struct thresholds thresholds;
};

/* Measured, or estimated from FEV1; NaN if neither is set. */
double exercise_mvv(const struct settings *settings);

/* Over the whole test. */
struct moment exercise_mean(const struct exercise_test *test);

void exercise_report_peak(const struct exercise_test *test, struct result *result);
void exercise_report_incremental(const struct exercise_test *test, struct result *result);
void exercise_report_means(const struct exercise_test *test, bool is_steady, struct result *result);
void exercise_report_tables(const struct exercise_test *test, struct result *result);

#endif
