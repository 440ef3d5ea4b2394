/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_DIFFUSION_SCREEN_H
#define BREATHCART_ANALYSIS_METHODS_DIFFUSION_SCREEN_H

#include "analysis/methods/diffusion/test-breath.h"

/*
 * The cart's "flow" takes the gas for room air going in, and for usual breath coming out. Test gas
 * is dry, and helium or oxygen make it more viscous. This corrects the trace over one test breath,
 * which then has to be read again.
 */
void screen_correct(struct lung_trace *trace, const struct test_breath *breath);

#endif
