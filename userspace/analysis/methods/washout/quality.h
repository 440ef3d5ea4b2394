/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What can spoil a washout: leaks, sighs and irregular breathing. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_QUALITY_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_QUALITY_H

#include "analysis/methods/washout/compartments.h"
#include "core/result/result.h"

/* Warns with the flags "leak", "sigh" and "irregular_breathing". The CO2 may be NULL. */
void quality_check(struct result *result, const struct trial *trial,
		   const struct clearance *clearance, const struct compartments *model,
		   const double *co2);

#endif
