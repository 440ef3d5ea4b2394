/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_RESISTANCE_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_RESISTANCE_H

#include "analysis/methods/plethysmography/pant.h"

/* From the quiet breaths before an occlusion, whose pant has its FRC. It plots their loops. */
void resistance_measure(struct pant *pant, const struct box *box, const struct resting *resting,
			struct result *result);

#endif
