/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What the preparation leaves open, judged by what it does to the result. */
#ifndef BREATHCART_ANALYSIS_DOUBTS_H
#define BREATHCART_ANALYSIS_DOUBTS_H

#include "analysis/prepare/prepare.h"

/*
 * Compares a result with that of the same test, prepared otherwise because of a doubt that the
 * given trial has. It widens the uncertainties, or warns. The other is NULL if it was refused.
 */
void doubt_weigh(enum doubt doubt, const struct prepared *prepared, const struct result *other,
		 struct result *result);

#endif
