/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Seeded wash-ins of acetylene and methane in lungs of many builds, none of them the fitted model's:
 * 2 to 24 units, airways that are tubes or stirred cells, common or private to each unit, units that
 * fill at their own pace, and four body stores with their own delays.
 */
#ifndef BREATHCART_TESTS_WASHIN_LUNG_H
#define BREATHCART_TESTS_WASHIN_LUNG_H

#include "core/trial/trial.h"

#define WASHIN_MAX_UNITS 24
#define WASHIN_STORES	 4

struct washin_store {
	double share; /* of the blood flow */
	double delay_s;
	double time_s; /* for acetylene and methane alike */
};

struct washin_lung {
	unsigned long seed;
	double cardiac_output_l_min;
	double frc_l; /* dead space included */
	double tissue_share; /* of that */
	double dead_space_l;
	double private_share; /* of the dead space, that lies in each unit's own airway */
	int cells; /* stirred cells that make the common airway; 0 for a tube */
	int units; /* of equal volume */
	double spread; /* standard deviation of log specific ventilation */
	double matching; /* blood flow goes as ventilation to this power */
	double perfusion_scatter; /* and has this further log standard deviation */
	int unperfused,
		first_unperfused; /* so many units get no blood; the last are best ventilated */
	double lag_s; /* the time constant of the least ventilated unit */
	struct washin_store store[WASHIN_STORES];
	double shrinkage_l_min; /* oxygen uptake less carbon dioxide output */

	double tidal_volume_l;
	double period_s;
	double irregularity; /* coefficient of variation of depth and length */
	double rebreathed_share; /* of the last expirate, mixed into each inspiration */
	double air_s; /* before the wash-in */
	double washin_s;
	double rate_hz;
	double noise_ppm[2];
};

/* One unit, a tube, no return of tracer; size and breathing drawn to suit 3 to 15 L/min. */
struct washin_lung washin_lung_ideal(unsigned long seed);

/* The same subject with a drawn build, uneven ventilation, gas exchange and recirculation. */
struct washin_lung washin_lung_uneven(unsigned long seed);

/* A trial for cardiac-output with flow and the two tracers; settings as in support/analyse.h. */
struct trial washin_lung_breathe(const struct washin_lung *lung, const char *settings);

#endif
