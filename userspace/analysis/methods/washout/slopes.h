/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The slopes of phase III, as Scond and Sacin (Verbanck et al. 1997; Wang et al., equation 9). */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_SLOPES_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_SLOPES_H

#include "analysis/methods/washout/clearance.h"

/* Verbanck et al. 1997, and the consensus. */
#define SCOND_FROM_TURNOVER 1.5
#define SCOND_TO_TURNOVER   6.0

struct slopes {
	struct line
		line; /* SnIII against turnover; its slope is Scond, or NaN for too few breaths. */
	double sacin, sacin_error; /* per m3 */
};

/* The slope of phase III over its mean, per m3. */
double slopes_normalised(const struct clearance_row *row);

/* Whether the breath's volume is near enough to the usual one for its slope to be compared. */
bool slopes_admit(const struct clearance *clearance, const struct clearance_row *row);

struct slopes slopes_fit(const struct clearance *clearance);

#endif
