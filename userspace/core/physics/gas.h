/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Gases, their mixtures, and the conditions that a volume is stated at. */
#ifndef BREATHCART_CORE_PHYSICS_GAS_H
#define BREATHCART_CORE_PHYSICS_GAS_H

#include "core/base/units.h"

/* Exact in the SI of 2019. */
#define BOLTZMANN_J_K 1.380649e-23
#define AVOGADRO      6.02214076e23
#define GAS_CONSTANT  (BOLTZMANN_J_K * AVOGADRO)

#define STANDARD_PRESSURE_PA 101325.0
#define BODY_TEMPERATURE_K   (ZERO_CELSIUS_K + 37)

/* Dry air; the rest is nitrogen. */
#define AIR_O2	0.2095
#define AIR_AR	0.0093
#define AIR_CO2 0.0004
#define AIR_N2	(1 - AIR_O2 - AIR_AR - AIR_CO2)

enum gas {
	GAS_N2,
	GAS_O2,
	GAS_AR,
	GAS_CO2,
	GAS_H2O,
	GAS_HE,
	GAS_CH4,
	GAS_C2H2,
	GAS_CO,
	GAS_SF6,
	GAS_COUNT,
};

/* Mole fractions. */
struct mixture {
	double of[GAS_COUNT];
};

extern const struct mixture dry_air;

/*
 * What mixed expired gas is assumed to be, dry: 3.8 % CO2 and 16.7 % O2. It is over 1 % less
 * viscous than air, and taking it for air would make every expired volume that much too small.
 */
extern const struct mixture usual_breath;

/* As its signal is named: "co2". */
const char *gas_name(enum gas gas);
double gas_molar_mass(enum gas gas);
double gas_viscosity(enum gas gas, double temperature_k);

/* The mixture with its water replaced by that fraction, and the rest scaled to fit. */
struct mixture mixture_with_water(const struct mixture *mixture, double water);
double mixture_molar_mass(const struct mixture *mixture);
double mixture_density(const struct mixture *mixture, double pressure_pa, double temperature_k);

/* Wilke's rule, with all that depends on temperature alone worked out once. */
struct viscosity_model {
	double pure[GAS_COUNT];
	double phi[GAS_COUNT][GAS_COUNT];
};

void viscosity_model_init(struct viscosity_model *model, double temperature_k);
double mixture_viscosity(const struct viscosity_model *model, const struct mixture *mixture);

struct conditions {
	double pressure_pa;
	double temperature_k;
	double humidity; /* relative, 0 to 1 */
};

#define BTPS(pressure_pa) ((struct conditions){ pressure_pa, BODY_TEMPERATURE_K, 1 })
#define STPD		  ((struct conditions){ STANDARD_PRESSURE_PA, ZERO_CELSIUS_K, 0 })

double saturated_vapour_pressure(double temperature_k);
double conditions_water_fraction(struct conditions conditions);

/* What a volume is multiplied by when its dry gas is brought to other conditions. */
double volume_factor(struct conditions from, struct conditions to);

#endif
