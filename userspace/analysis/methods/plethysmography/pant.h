/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_PANT_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_PANT_H

#include "analysis/methods/plethysmography/box.h"
#include "core/result/result.h"

/* One bout of panting against the occluder, while its file is measured. */
struct pant {
	struct attempt *attempt;
	double polarity; /* 1 if the box's pressure rises as the chest expands, else -1. */
	const struct occlusion *occlusion;
	struct resting resting; /* The breaths before it. */
};

/* Gives the attempt its gas volume, plots it and judges it. */
int pant_measure(struct pant *pant, const struct box *box, struct error *error);

#endif
