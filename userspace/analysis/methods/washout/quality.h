/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What can spoil a washout: leaks, sighs and irregular breathing. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_QUALITY_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_QUALITY_H

#include "analysis/methods/washout/compartments.h"
#include "analysis/methods/washout/tracer.h"
#include "core/result/result.h"

/* Warns with the flags "leak", "sigh", "irregular_breathing" and "unsteady". */
void quality_check(struct result *result, const struct trial *trial,
		   const struct clearance *clearance, const struct compartments *model,
		   const struct tracer *tracer);

#endif
