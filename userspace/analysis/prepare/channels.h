/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Channels that have died, frozen or reached the end of their range. */
#ifndef BREATHCART_ANALYSIS_PREPARE_CHANNELS_H
#define BREATHCART_ANALYSIS_PREPARE_CHANNELS_H

#include "analysis/prepare/prepare.h"

/* Warns of each, and makes frozen samples missing. */
void channels_check(struct prepared *prepared);

/* Removes a gas that never changes. It comes last, so that no step lacks a required signal. */
void channels_drop_dead(struct prepared *prepared);

#endif
