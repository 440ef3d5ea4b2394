/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Times the gases of tidal breathing, and the apparatus that is breathed back in, together. */
#ifndef BREATHCART_ANALYSIS_PREPARE_FRONTS_H
#define BREATHCART_ANALYSIS_PREPARE_FRONTS_H

#include "analysis/prepare/prepare.h"

struct timed_gas {
	struct gas_lag lag; /* .breaths is 0 if it could not be timed. */
	struct error why;
};

/*
 * Fills one for each channel that has no finder of its own, and sets prepared->reinspired_m3.
 * Refuses only when the fronts show that the flow has the wrong sign.
 */
int fronts_time(struct prepared *prepared, struct timed_gas *timed, struct error *error);

#endif
