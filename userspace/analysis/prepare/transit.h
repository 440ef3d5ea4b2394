/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Helium in oxygen is up to a fifth more viscous than air, so a pump of constant suction draws it
 * more slowly, and the lag changes within each breath. A pump of constant flow does not.
 */
#ifndef BREATHCART_ANALYSIS_PREPARE_TRANSIT_H
#define BREATHCART_ANALYSIS_PREPARE_TRANSIT_H

#include "analysis/prepare/prepare.h"

bool transit_has_helium(const struct trial *trial);

/* From CO2's fronts before any signal is aligned. All zero if they do not follow the helium. */
struct transit transit_measure(const struct prepared *prepared, double delay_s);

/* Gives every channel the lag that it would have in air. */
void transit_undo(struct prepared *prepared);

#endif
