/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_TRUMPET_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_TRUMPET_H

/*
 * The airways as one tube that widens like a trumpet, down to generation 17. Its wall exchanges NO
 * evenly by volume, as in the paper's model, but NO also diffuses along it and into the alveoli.
 */

#include "analysis/methods/nitric-oxide/model.h"
#include "analysis/prepare/exhalations.h"

/* Of NO in air at 37 °C, in m2/s (Shin and George, J Appl Physiol 93:2070, 2002). */
#define NO_DIFFUSIVITY 0.23e-4

struct trumpet {
	struct no_exchange exchange;
	double volume_m3;
	double diffusivity;
	double dispersion; /* The SD of a front that flow has carried through it, as a share of it. */
	double dead_space_m3;
	double inspired_no;
};

/* The mean NO at the sampling point between each two of count + 1 rising exhaled volumes. */
void trumpet_exhale(const struct trumpet *trumpet, const struct exhalation *breath,
		    const double *edges_m3, size_t count, double *no);

double trumpet_plateau(const struct trumpet *trumpet, double flow_m3_s);

#endif
