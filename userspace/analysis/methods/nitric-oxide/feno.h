/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_FENO_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_FENO_H

/* FeNO: the mean of the plateaus at 50 mL/s that agree. */

#include "analysis/methods/nitric-oxide/plateau.h"

/* Lists the plateaus with their faults, and adds FeNO if any of them is at its flow. */
void report_feno(struct result *result, const struct plateau *plateaus, size_t count);

#endif
