/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_MULTIPLE_FLOW_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_MULTIPLE_FLOW_H

/* Exchange parameters from plateaus at several constant flows (Horvath et al., ERS 2017). */

#include "analysis/methods/nitric-oxide/model.h"
#include "analysis/methods/nitric-oxide/plateau.h"

/*
 * Adds the values of each method that the flows allow. Those of the better one also take the main
 * keys, where the result lacks them. Gives the non-linear method's parameters, or NaN.
 */
struct no_exchange report_multiple_flow(struct result *result, const struct plateau *plateaus,
					size_t count);

#endif
