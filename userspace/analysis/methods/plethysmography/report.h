/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_REPORT_H

#include "analysis/methods/plethysmography/pant.h"

/* Chooses the pants that count, and gives their means, the grade and a table. */
void pants_report(struct pant *pants, size_t count, const struct settings *settings,
		  struct result *result);

#endif
