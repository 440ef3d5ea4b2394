/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The flow's zero. The first two set prepared->zero, and say whether they found an offset. */
#ifndef BREATHCART_ANALYSIS_PREPARE_ZERO_H
#define BREATHCART_ANALYSIS_PREPARE_ZERO_H

#include "analysis/prepare/prepare.h"

/* From the protocol's marks, or from a rest at both ends of a table. */
bool zero_by_rest(struct prepared *prepared);

/* From the segments, where they show one beyond doubt. */
bool zero_by_breathing(struct prepared *prepared);

/* Once it is off: says so, and sets what may be left. */
void zero_review(struct prepared *prepared);

#endif
