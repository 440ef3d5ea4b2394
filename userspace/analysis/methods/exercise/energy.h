/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_ENERGY_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_ENERGY_H

/* Indirect calorimetry. Gas volumes are STPD, and nitrogen is that excreted in the urine. */

struct energy_use {
	double power_w;
	/* NaN where the exchange ratio is one that no mixture of fuels gives. */
	double fat_kg_s, carbohydrate_kg_s;
};

struct energy_use energy_use(double o2_m3_s, double co2_m3_s, double nitrogen_kg_s);

#endif
