/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_DIFFUSION_QUALITY_H
#define BREATHCART_ANALYSIS_METHODS_DIFFUSION_QUALITY_H

#include "analysis/attempts/attempts.h"
#include "analysis/methods/diffusion/transfer.h"

/* Grades each breath and gives it its reasons. An attempt's detail is its transfer, or NULL. */
void transfer_judge(const struct attempts *breaths);

/* The larger of the setting vc_L and the deepest breath in the files. */
double transfer_vital_capacity(const struct attempts *breaths);

#endif
