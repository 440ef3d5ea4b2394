/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What pressures tell of the flow's zero and sign, and of their own lags: hooks for a preparation. */
#ifndef BREATHCART_ANALYSIS_PREPARE_PRESSURES_H
#define BREATHCART_ANALYSIS_PREPARE_PRESSURES_H

#include "analysis/prepare/prepare.h"

/* Nothing flows past a tight occluder. Without a long occlusion, this is manoeuvre_zero(). */
void zero_by_occlusion(struct flow_zero *zero, const struct prepared *prepared);

/* Expired gas leaves through the apparatus, whose resistance raises the pressure at the mouth. */
enum flow_sign sign_by_mouth_pressure(const struct prepared *prepared, const char **why);

/*
 * These find only a lag that is beyond doubt, unless its setting is "auto". The first times the
 * mouth's pressure by that resistance. The second times another pressure by the mouth's, in efforts
 * against the occluder.
 */
lag_finder lag_by_open_breathing, lag_by_occlusion;

#endif
