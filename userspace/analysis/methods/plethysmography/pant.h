/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_PANT_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_PANT_H

#include "analysis/methods/plethysmography/box.h"
#include "core/result/result.h"

enum pant_quality {
	PANT_ACCEPTABLE,
	PANT_USABLE,
	PANT_SPOILT,
};

/* One bout of panting against the occluder, with the breathing around it. What is unknown is NaN. */
struct pant {
	size_t number;
	double start_s;
	enum pant_quality quality;
	bool counts; /* Towards the means. */

	double tgv_m3; /* At the moment of occlusion. */
	double frequency_hz, swing_pa;
	double polarity; /* 1 if the box's pressure rises as the chest expands, else -1. */

	double frc_m3, tlc_m3, vc_m3;
	double raw, raw_inspiration, raw_expiration; /* Pa s/m3 */
	double sraw; /* Pa s */
};

/* The gas volume from one occlusion. The pant comes with its number. It is plotted and judged. */
int pant_measure(struct pant *pant, const struct box *box, const struct occlusion *occlusion,
		 struct result *result, struct error *error);

#endif
