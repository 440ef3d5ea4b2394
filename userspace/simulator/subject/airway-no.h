/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_AIRWAY_NO_H
#define BREATHCART_SIMULATOR_SUBJECT_AIRWAY_NO_H

/*
 * Nitric oxide in the airways: well-mixed cells in series between the sampling point and the
 * alveoli. The walls of those beyond the lips give NO off and take it up. It may also diffuse
 * along the airways, and into the alveoli.
 */

#include <stddef.h>

enum {
	AIRWAY_NO_MAX_CELLS = 400,
	AIRWAY_NO_APPARATUS_CELLS = 20,
};

struct airway_no_shape {
	double airway_m3, apparatus_m3;
	double reinspired_m3; /* Beyond the sampling point. */
	double diffusivity; /* m2/s */
	double dispersion; /* The SD of a front that has crossed the airways, as a share of them. */
	double flux_m3_s; /* Into airways without NO. */
	double capacity_m3_s;
	double alveolar, inspired;
};

struct airway_no {
	struct airway_no_shape shape;
	size_t apparatus_count, count;
	double cells[AIRWAY_NO_APPARATUS_CELLS + AIRWAY_NO_MAX_CELLS]; /* From the outside in. */
	double link_hz[AIRWAY_NO_MAX_CELLS]; /* From each of the airways' to the next one in. */
	double stale_m3, stale; /* Expired gas beyond the sampling point, and its NO. */
};

void airway_no_init(struct airway_no *airway, const struct airway_no_shape *shape);

/* Gives the NO at the sampling point, which draws from the outside unless the subject exhales. */
double airway_no_step(struct airway_no *airway, double flow_m3_s, double step_s);

#endif
