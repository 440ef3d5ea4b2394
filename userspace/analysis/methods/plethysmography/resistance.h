/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_RESISTANCE_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_RESISTANCE_H

#include "analysis/methods/plethysmography/pant.h"

/* Gives resistances to those of a file's occlusions that have an FRC, from the breaths before them. */
void resistance_measure(const struct pant *pants, size_t count, const struct box *box,
			struct result *result);

#endif
