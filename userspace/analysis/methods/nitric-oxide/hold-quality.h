/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_QUALITY_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_QUALITY_H

#include "analysis/methods/nitric-oxide/hold-fit.h"

/* Which model the shapes of the curves favour; NO_MODELS if they cannot tell. */
enum no_model holds_favour(const struct hold_fit *fits, size_t count);

/* That of the setting model, or the favoured one, or the paper's. */
enum no_model holds_model(const struct hold_fit *fits, size_t count);

/* Gives the attempt its values and its reasons. */
void hold_describe(const struct hold_fit *fit, struct attempt *attempt);

#endif
