/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_DIFFUSION_QUALITY_H
#define BREATHCART_ANALYSIS_METHODS_DIFFUSION_QUALITY_H

#include "analysis/methods/diffusion/transfer.h"
#include "core/result/result.h"

/*
 * Grades each breath, warns of its faults, and marks those that count: the acceptable ones, else the
 * usable ones, else all. Breaths on air and on oxygen are chosen apart.
 */
void transfer_judge(struct transfer *transfers, size_t count, struct result *result);

#endif
