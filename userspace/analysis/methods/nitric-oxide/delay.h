/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_DELAY_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_DELAY_H

/* The NO analyser's lag behind the flow. */

#include "analysis/methods/nitric-oxide/exhalations.h"

/* Sets the trace's lag, as given or as measured, and its NO on the time of its flow. */
int no_trace_align(struct no_trace *trace, struct result *result, struct error *error);

#endif
