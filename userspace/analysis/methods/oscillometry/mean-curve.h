/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The mean impedance of a test's trials, by frequency. */
#ifndef BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_MEAN_CURVE_H
#define BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_MEAN_CURVE_H

#include "core/result/result.h"

/* For several trials: puts the plot "impedance_mean" first, from their table "impedance". */
void mean_curve_plot(struct result *result);

#endif
