/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_DIFFUSION_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_DIFFUSION_REPORT_H

#include "analysis/methods/diffusion/transfer.h"
#include "core/result/result.h"

/* The means of judged breaths, with predicted values, the two parts of TLCO, and a table. */
void transfer_report(const struct transfer *transfers, size_t count, struct result *result);

void transfer_plot(const struct transfer *transfer, const struct test_breath *breath, size_t number,
		   struct result *result);

#endif
