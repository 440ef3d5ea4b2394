/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A pneumotachograph reads in proportion to viscosity, and the cart's "flow" takes the gas for air
 * going in and for usual breath coming out.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_VISCOSITY_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_VISCOSITY_H

#include "analysis/methods/washout/tracer.h"

/* The flow corrected sample by sample for the gas in the screen, as a new array. */
double *viscosity_correct(const struct trial *trial, const struct tracer *tracer);

#endif
