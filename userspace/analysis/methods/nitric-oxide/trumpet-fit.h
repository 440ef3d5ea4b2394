/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_TRUMPET_FIT_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_TRUMPET_FIT_H

#include "analysis/methods/nitric-oxide/hold-fit.h"

/*
 * Fits the whole curve, with the shape of its peak, with and without axial diffusion. The paper's
 * model has been fitted, and is where both start.
 */
void trumpet_fit(struct hold_fit *fit);

#endif
