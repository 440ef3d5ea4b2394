/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The distribution of specific ventilation over 50 compartments (Lewis et al. 1978, to which Wang
 * et al. point), here behind a common dead space and with each breath's own volume.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_DISTRIBUTION_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_DISTRIBUTION_H

#include "analysis/methods/washout/compartments.h"
#include "core/result/result.h"

/* Adds its mean, its width, its table and its plot. The model gives the dead space and the rows. */
void distribution_report(struct result *result, const struct clearance *clearance,
			 const struct compartments *model);

#endif
