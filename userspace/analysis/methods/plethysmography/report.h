/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_PLETHYSMOGRAPHY_REPORT_H

#include "analysis/attempts/attempts.h"

/* Marks gas volumes that lie far from the others, and vital capacities that fall short. */
void occlusions_judge(const struct attempts *occlusions);
int occlusions_report(const struct attempts *occlusions, struct result *result,
		      struct error *error);

#endif
