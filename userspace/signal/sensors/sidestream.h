/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The sidestream: its ice bath, and the two-gas calibration that the fork and the CO2 cell share. */
#ifndef BREATHCART_SIGNAL_SENSORS_SIDESTREAM_H
#define BREATHCART_SIGNAL_SENSORS_SIDESTREAM_H

#include "signal/sensors/two-levels.h"

/* The stages of the protocol "two-gas", which are its cues too. */
#define STAGE_ZERO_GAS "zero-gas"
#define STAGE_SPAN_GAS "span-gas"

/* span_co2_pct */
extern const struct setting_spec two_gas_settings[];

/* From one recording with both stages, or from two recordings: nitrogen, then the span gas. */
int two_gas_read(struct two_levels *reading, const struct calibration_trial *trials, size_t count,
		 const char *signal, struct error *error);

/*
 * Refuses a reading that is unsteady, or whose sensitivity is so far from the nominal one that the
 * gases were not those that were named.
 */
int two_gas_check(const struct two_levels *reading, double sensitivity_over_nominal,
		  struct error *error);

/* The span gas or nitrogen as the cells see it, after the ice bath. */
struct mixture two_gas_mixture(double co2);

#endif
