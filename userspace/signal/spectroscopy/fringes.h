/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Stray fringes: two surfaces in the beam ripple its light along the sweep. A fringe keeps its
 * period, which their distance sets, but a quarter of a wavelength more turns it upside down.
 */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_FRINGES_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_FRINGES_H

#include <stdbool.h>
#include <stddef.h>

#define FRINGES_MAX 3

struct fringes {
	size_t count;
	double period_per_cm[FRINGES_MAX];
};

/*
 * Finds those in the @light of a sweep without gas, whose points are even in the laser's current.
 * Returns the largest amplitude, as a share of the light; 0 without any.
 */
double fringes_find(const double *wavenumber_per_cm, const double *light, size_t points,
		    struct fringes *fringes);

/* Whether that sweep can tell them from each other and from its baseline. */
bool fringes_are_resolved(const struct fringes *fringes, const double *wavenumber_per_cm,
			  size_t points);

/* Any phase of a fringe is a sum of two terms, a sine and a cosine. @term is below 2 count. */
double fringes_term(const struct fringes *fringes, size_t term, double wavenumber_per_cm);

#endif
