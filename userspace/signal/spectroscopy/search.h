/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cold start of a Voigt fit: finds the lines when they may be far from where they belong. */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_SEARCH_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_SEARCH_H

#include "signal/spectroscopy/fit.h"

/* A fraction this many standard errors above zero is a line, whose position can be trusted. */
#define LINE_SEEN_SD 8.0

static inline bool voigt_line_seen(const struct voigt_result *result)
{
	return result->parameter[VOIGT_FRACTION] > LINE_SEEN_SD * result->fraction_sd;
}

/* The half width at half maximum of the target line in air. */
double voigt_half_width(const struct voigt_fit *fit);

/*
 * Fits at the prior's shift, and at others up to @reach_per_cm from it. Another wins only if it sees
 * a line and fits better than chance allows, so that noise is never taken for gas. Moves the prior
 * to the winner. Returns false if no fit converged.
 */
bool voigt_search(struct voigt_fit *fit, double reach_per_cm, struct voigt_prior *prior,
		  struct voigt_result *result);

#endif
