/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_PREPARE_GAPS_H
#define BREATHCART_ANALYSIS_PREPARE_GAPS_H

#include "analysis/prepare/prepare.h"

/* Draws straight lines over gaps too short and too few to matter to a sum, and says so. */
void gaps_bridge(struct prepared *prepared, const char *signals);

#endif
