/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Wang's clearance curve: the mean tracer of each expiration, as two exponentials in turnover. */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_MIXED_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_MIXED_H

#include "analysis/methods/washout/compartments.h"
#include "core/result/result.h"

/* Adds its rates, its shares and its plot, with as many terms as the model has compartments. */
void mixed_curve_report(struct result *result, const struct clearance *clearance,
			const struct compartments *model);

#endif
