/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_COMMON_TIMING_H
#define BREATHCART_ANALYSIS_COMMON_TIMING_H

/* Gas and flow are multiplied sample by sample, so they must be in step, and without holes. */
#include "core/result/result.h"

/*
 * Makes the trial's gas_delay_s a number. A table's delay is measured: to be used if the setting is
 * auto, and otherwise for a warning if the setting disagrees.
 */
int timing_settle_delay(struct trial *trial, struct result *result, struct error *error);

/* Draws straight lines over gaps too short and too few to matter to a sum, and says so. */
void timing_bridge_gaps(struct trial *trial, struct result *result);

#endif
