/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_REPORT_H

/* The result of one or more breath-hold manoeuvres. */

#include "analysis/methods/nitric-oxide/hold-fit.h"

/* There is at least one fit. Gives the mean parameters of the paper's model. */
struct no_exchange report_holds(struct result *result, const struct hold_fit *fits, size_t count);

#endif
