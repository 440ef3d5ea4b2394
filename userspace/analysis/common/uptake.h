/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Molecular flow: each gas's flow through the mouth, summed (Smith et al., Sci Rep 11:5252, 2021,
 * figs 2 and 3). Nitrogen is what the other gases leave. The body neither makes nor uses it, so its
 * balance checks the flow, the lasers and the seal all at once.
 */
#ifndef BREATHCART_ANALYSIS_COMMON_UPTAKE_H
#define BREATHCART_ANALYSIS_COMMON_UPTAKE_H

#include "analysis/prepare/prepare.h"

/* Adds what the trial's signals allow of vo2, vco2, the nitrogen balance and the uptakes, at STPD. */
int exchange_report(const struct prepared *prepared, struct result *result, struct error *error);

#endif
