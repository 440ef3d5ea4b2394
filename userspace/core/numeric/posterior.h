/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Least squares for unknowns that each have a standard normal prior. */
#ifndef BREATHCART_CORE_NUMERIC_POSTERIOR_H
#define BREATHCART_CORE_NUMERIC_POSTERIOR_H

#include "core/numeric/fit.h"

/*
 * The most probable parameters, from those in the fit, for residuals of unit variance. It ends once
 * a step gains a negligible part of a standard error, so it suits a model that is costly or a
 * little rough. The covariance is the posterior's, widened if the residuals are larger than they
 * should be, and never narrowed. False when it does not converge.
 */
bool posterior_mode(const struct fit_problem *problem, struct fit *fit);

#endif
