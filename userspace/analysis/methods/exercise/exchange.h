/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_EXCHANGE_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_EXCHANGE_H

/* Gas exchange, breath by breath, from whichever signals a trial has. */

#include "analysis/methods/exercise/report.h"

/* Fills the test's breaths, and adds the finding "source" and any warnings to the result. */
int exchange_measure(struct exercise_test *test, struct result *result, struct error *error);

#endif
