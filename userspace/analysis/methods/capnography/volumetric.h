/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The capnogram against expired volume, of CO2 or of the molar mass that follows it. */
#ifndef BREATHCART_ANALYSIS_METHODS_CAPNOGRAPHY_VOLUMETRIC_H
#define BREATHCART_ANALYSIS_METHODS_CAPNOGRAPHY_VOLUMETRIC_H

#include "analysis/prepare/gas.h"
#include "core/result/result.h"

/* One breath. All is NaN when it lacks samples or never reaches alveolar gas. */
struct capnogram {
	double inspired; /* In the signal's own unit, as the next are. */
	double first_expired, mixed_expired;
	double phase2_slope, phase3_slope; /* per m3 */
	double fowler_m3, bohr_m3;
	double bohr_share; /* of the expired volume */
};

struct capnogram capnogram_of(const struct breath_list *list, const struct breath *breath,
			      const double *signal);

/* The median of each field over the breaths that have it. */
struct capnogram capnogram_median(const struct capnogram *breaths, size_t count);

/* Draws some breaths, their mean, the line of phase III and the dead space. */
void capnogram_plot(struct plot *plot, const struct breath_list *list, const double *signal,
		    double scale);

#endif
