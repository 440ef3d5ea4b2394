/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_REBREATHING_BALANCE_H
#define BREATHCART_ANALYSIS_METHODS_REBREATHING_BALANCE_H

/* The lung's balance of CO2 before and during rebreathing, solved for the venous blood. */

#include <stdbool.h>
#include <stddef.h>

/* Gas volumes are at body conditions, and fractions are of that gas. */
struct bag_breath {
	double start_s, duration_s;
	double inspired, end_tidal;
	double alveolar; /* The mean over the breath, once early_s is 0. */
	double early_s; /* How long before the time of that mean it was read. */
	double net_m3, net_co2_m3; /* Expired less inspired. */
};

struct balance {
	struct bag_breath *breaths; /* On air, then on the bag. */
	size_t air_count, bag_count;

	double pressure_pa, rer;

	double (*content)(double pco2_pa, const void *blood);
	const void *blood;
};

struct fick {
	double flow_m3_s, flow_error_m3_s; /* Of blood that comes to the mean alveolar pressure. */
	double capacity_m3; /* The volume of gas that would hold CO2 as the lung does. */
	double co2_m3_s; /* STPD, on air */
	double alveolar_pa; /* on air */
	double venous_pa;
	double venous_content;
	double plateau_pa; /* The mean alveolar pressure of the later breaths on the bag. */
};

/* Brings each breath's alveolar gas to its mean. False when they fit no positive flow and capacity. */
bool balance_solve(const struct balance *balance, struct fick *fick);

#endif
