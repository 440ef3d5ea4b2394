/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A tracer by subtraction from the density of the gas (Wang et al., equations 10 and 11). */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_DENSITY_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_DENSITY_H

#include "analysis/methods/washout/tracer.h"

/*
 * Sets the tracer's fraction and O2 from its CO2 and an aligned dry molar mass. Oxygen is a line in
 * CO2, fitted on the first air_breaths breaths; with none, its slope is that of a subject at rest.
 */
void density_subtract(struct tracer *tracer, const double *molar_mass,
		      const struct breath_list *list, size_t air_breaths, double water);

#endif
