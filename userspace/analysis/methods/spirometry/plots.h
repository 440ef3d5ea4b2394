/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The curves of spirometry. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPIROMETRY_PLOTS_H
#define BREATHCART_ANALYSIS_METHODS_SPIROMETRY_PLOTS_H

#include "analysis/methods/spirometry/forced.h"

/* Flow against volume, and volume against time, of all blows. The second best blow may be NULL. */
void plot_blows(struct result *result, const struct attempt *best, const struct attempt *best_post);

/* A whole file, with inspiration upwards and the given volume at 0. */
struct plot *plot_spirogram(struct result *result, const struct lung_trace *trace, double zero_m3);

#endif
