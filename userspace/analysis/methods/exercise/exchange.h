/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_EXCHANGE_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_EXCHANGE_H

/* Gas exchange, breath by breath, from whichever signals a trial has. */

#include "analysis/methods/exercise/course.h"

/* Appends to an empty course, and adds the finding "source" and any warnings to the result. */
int exchange_measure(struct course *breaths, const struct trial *trial, struct result *result,
		     struct error *error);

#endif
