/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The calibration "gas-delay": how each analyser lags, and what is breathed back from the apparatus. */
#ifndef BREATHCART_SIGNAL_SENSORS_GAS_DELAY_H
#define BREATHCART_SIGNAL_SENSORS_GAS_DELAY_H

#include "signal/sensors/calibrator.h"

/* Fills the trial's lags from the calibration, if it has any. */
int gas_delay_inherit(struct trial *trial, const struct calibration *calibration,
		      struct error *error);

#endif
