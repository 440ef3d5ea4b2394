/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_METHODS_OSCILLOMETRY_WITHIN_BREATH_H
#define BREATHCART_METHODS_OSCILLOMETRY_WITHIN_BREATH_H

#include "methods/oscillometry/impedance.h"

/*
 * Adds resistance and reactance in inspiration and in expiration, at the line nearest to 5 Hz, and
 * plots their course. It adds nothing where the lines are too close to be followed in time.
 */
void within_breath_report(const struct trial *trial, const struct excitation *excitation,
			  const struct impedance *impedance, double filter, struct result *result);

#endif
