/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lag and the zero of an analyser of exhaled NO. */
#ifndef BREATHCART_ANALYSIS_PREPARE_EXHALED_NO_H
#define BREATHCART_ANALYSIS_PREPARE_EXHALED_NO_H

#include "analysis/prepare/exhalations.h"

/* Declare it .is_only_shifted, which suits what changes slowly. */
lag_finder lag_of_exhaled_no;

/*
 * For .derive. Takes the analyser's zero off "no", and adds "quick_no", which has the analyser's
 * response undone too: sharper, and noisier.
 */
int exhaled_no_derive(struct prepared *prepared, struct error *error);

struct inspired_no {
	double mean, error; /* NaN and 0 without a breath in. */
};

/* "no" late in the breaths in before the exhalations. */
struct inspired_no inspired_no_of(const struct prepared *prepared);

#endif
