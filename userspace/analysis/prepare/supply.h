/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sign of the flow in a test whose gas supply is switched. */
#ifndef BREATHCART_ANALYSIS_PREPARE_SUPPLY_H
#define BREATHCART_ANALYSIS_PREPARE_SUPPLY_H

#include "analysis/prepare/prepare.h"

/*
 * A supply is at one end of a gas's range or the other; it is the lung that passes through the
 * middle. Where the lag is still to be measured, the timing of the gas tells the sign instead.
 */
enum flow_sign sign_by_supply(const struct prepared *prepared, const char **why);

#endif
