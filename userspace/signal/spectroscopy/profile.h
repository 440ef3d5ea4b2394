/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Voigt lines as a short sum of simple poles, which vector code can evaluate and differentiate
 * exactly with one division each.
 *
 * A Voigt profile is the mean of Lorentzians whose centres have a Gaussian distribution.
 * Gauss-Hermite quadrature of that mean converges quickly when collisions dominate, and in the
 * wings: three Lorentzians make the acetylene line at 1 atm, and one makes a distant neighbour.
 * At low pressure the integral is taken along a line beside the real axis, where the integrand is
 * smooth and the trapezoidal rule converges geometrically; those poles have complex weights.
 */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_PROFILE_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_PROFILE_H

#include <stddef.h>

#define PROFILE_MAX_LINES     16
#define PROFILE_MAX_NODES     8
#define PROFILE_CONTOUR_NODES 17

/* At a distance d from its centre, a pole adds (weight width + skew d) / (d^2 + width^2). */
struct profile_pole {
	float centre;
	float width;
	float weight;
	float skew; /* 0 in a Lorentzian */
	float width_by_scale; /* derivatives of the width */
	float width_by_fraction;
};

struct profile {
	size_t lorentzians;
	size_t skewed;
	struct profile_pole lorentzian[PROFILE_MAX_LINES * PROFILE_MAX_NODES];
	struct profile_pole skew[PROFILE_MAX_LINES * PROFILE_CONTOUR_NODES];
};

/* One Voigt line. Positions and widths share any one unit. */
struct profile_line {
	float centre;
	float area;
	float doppler_sd;
	float width; /* Lorentz half width */
	float width_by_scale;
	float width_by_fraction;
	float distance; /* from the centre to the nearest place where the profile is wanted */
};

static inline void profile_clear(struct profile *profile)
{
	profile->lorentzians = 0;
	profile->skewed = 0;
}

/* Adds the fewest poles that keep the line's error below @tolerance, a height. */
void profile_add(struct profile *profile, const struct profile_line *line, float tolerance);

#endif
