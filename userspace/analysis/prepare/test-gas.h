/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The stage's steps for single deep breaths of a test gas, in .trace. */
#ifndef BREATHCART_ANALYSIS_PREPARE_TEST_GAS_H
#define BREATHCART_ANALYSIS_PREPARE_TEST_GAS_H

#include "analysis/prepare/prepare.h"

/* Our choices: a thirtieth of the usual test gas, and less than a small child's deep breath. */
#define LEAST_TEST_GAS	     (100 * PPM)
#define LEAST_TEST_BREATH_M3 (0.3 * LITRE)

/* Our choice: before a test, the lung holds less than this share of the test gas. */
#define BACKGROUND_SHARE 0.25

/* The gas's highest level, clear of its noise. */
double test_gas_top(const struct trial *trial, const double *gas);

/* The indices of the excursions that bring the gas in, in a new array. */
size_t *test_gas_breaths(const struct lung_trace *trace, const double *gas, size_t *count);

/* The last sample before the flow of an inspiration rises to its peak. */
size_t inspiration_onset(const struct lung_trace *trace, struct excursion in);

/* How long after fresh gas reached the sampling point the gas shows it; NaN without a clear step. */
double test_gas_late_s(const struct prepared *prepared, struct excursion in, const double *gas);

lag_finder lag_of_test_gas;
enum flow_sign sign_by_test_gas(const struct prepared *prepared, const char **why);

/* flow_for_gas(), for a cart whose analyser "tracer" may be reading helium. */
int flow_for_test_gas(struct prepared *prepared, struct error *error);

#endif
