/* SPDX-License-Identifier: GPL-3.0-or-later */
/* From a trial's signals to the samples and breaths around the start of its wash-in. */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_SAMPLES_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_SAMPLES_H

#include "analysis/methods/cardiac-output/washin.h"

/* Fills the times, inflow, volume, raw fractions, breaths and ending. */
int washin_take_samples(struct washin *washin, const struct prepared *prepared,
			struct error *error);

#endif
