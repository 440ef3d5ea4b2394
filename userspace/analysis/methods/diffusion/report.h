/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_DIFFUSION_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_DIFFUSION_REPORT_H

#include "analysis/methods/diffusion/quality.h"

/* A breath's own values. */
void transfer_describe(const struct transfer *transfer, struct result *own);

/* The means of judged breaths, with predicted values, the two parts of TLCO, and a table. */
int transfer_report(const struct attempts *breaths, struct result *result, struct error *error);

void transfer_plot(const struct transfer *transfer, const struct test_breath *breath,
		   struct result *result);

#endif
