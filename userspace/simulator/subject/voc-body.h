/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_SIMULATOR_SUBJECT_VOC_BODY_H
#define BREATHCART_SIMULATOR_SUBJECT_VOC_BODY_H

/*
 * Isoprene, acetone and the circulation, at rest and at work. The lung follows the mass balance that
 * precedes eq 1 of King et al. (2009). Isoprene comes from a store in muscle, which work washes out.
 */
#include <stdbool.h>

enum voc_compound {
	VOC_ISOPRENE,
	VOC_ACETONE,
	VOC_COMPOUNDS
};

/* Blood's content is given as the fraction that a gas of the same concentration would have. */
struct voc_body {
	double end_tidal[VOC_COMPOUNDS], venous[VOC_COMPOUNDS]; /* public */
	double cardiac_output_m3_s, heart_rate_hz, systolic_pa, diastolic_pa; /* public */
	double effort; /* public: the load that the circulation has reached, as a share of 75 W */

	double alveolar[VOC_COMPOUNDS], inspired[VOC_COMPOUNDS];
	double supine, muscle, production_m3_s;
};

/* A steady state at rest with those end-tidal fractions, which must exceed the room's. */
void voc_body_init(struct voc_body *body, const double end_tidal[VOC_COMPOUNDS],
		   const double room[VOC_COMPOUNDS], double ventilation_m3_s);

void voc_body_step(struct voc_body *body, double step_s, double load_w, bool supine,
		   double ventilation_m3_s);

#endif
