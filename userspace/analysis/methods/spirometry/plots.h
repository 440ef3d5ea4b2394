/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The curves of spirometry. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_PLOTS_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_PLOTS_H

#include "analysis/methods/spirometry/blows.h"

/* Flow against volume, and volume against time. The second best blow may be NULL. */
void plot_blows(struct result *result, const struct blows *blows, const struct forced *best,
		const struct forced *best_post);

/* A whole file, with inspiration upwards and the given volume at 0. */
struct plot *plot_spirogram(struct result *result, const struct spirogram *curve, double zero_m3);

#endif
