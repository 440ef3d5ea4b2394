/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Repeated trials of a method that has no rules of its own for them. */
#ifndef BREATHCART_ANALYSIS_ATTEMPTS_AVERAGE_H
#define BREATHCART_ANALYSIS_ATTEMPTS_AVERAGE_H

#include "analysis/methods/method.h"

/*
 * Gives each value's mean with its standard error, a table "trials" of the main values, and the
 * trials' tables joined under a column "trial". A trial that is refused is left out with a warning.
 */
int average_trials(const struct method *method, const struct trial *trials, size_t count,
		   struct result *result, struct error *error);

#endif
