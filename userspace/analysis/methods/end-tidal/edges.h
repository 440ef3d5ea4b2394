/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_END_TIDAL_EDGES_H
#define BREATHCART_ANALYSIS_METHODS_END_TIDAL_EDGES_H

/* What the daemon decided and the valve did, beside the rule run again. */
#include "analysis/common/replay.h"
#include "core/result/result.h"

/* Adds columns to the table "shutter", and the delays. Nothing for a trial that had no live shutter. */
void edges_report(struct result *result, const struct trial *trial, const struct replay *replay);

#endif
