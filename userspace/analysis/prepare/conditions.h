/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The conditions of the gases, and what they do to a flow sensor. */
#ifndef BREATHCART_ANALYSIS_PREPARE_CONDITIONS_H
#define BREATHCART_ANALYSIS_PREPARE_CONDITIONS_H

#include "analysis/prepare/prepare.h"

/* Standard, of an analyser's gain: a certified span gas is within 1 % of its value. */
#define SPAN_GAS_ERROR 0.006

/* Sets prepared->was_dry, from the setting gas_basis or from the inspired oxygen. */
void conditions_find_basis(struct prepared *prepared);

/* Turns O2, CO2 and the lasers' tracers into fractions of the gas at BTPS, if they were not. */
void conditions_make_wet(struct prepared *prepared);

/*
 * A pneumotachograph reads in proportion to viscosity, and its flow assumes air in and usual breath
 * out. This corrects each sample for the trial's he, sf6, n2, o2 and co2: in a recording, or when
 * the setting viscosity says so. The thermal sensor's flow stays, and is refused in a test gas.
 */
int flow_for_gas(struct prepared *prepared, struct error *error);

/* What a volume of a gas at BTPS is multiplied by for STPD. A fraction here counts the water in. */
double gas_to_stpd(const struct trial *trial);

/* The share of the gas at BTPS that is not water. */
double gas_dry_share(const struct trial *trial);

#endif
