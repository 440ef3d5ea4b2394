// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/physics/gas.h"

#include <math.h>

/* Viscosity is c[0] T^c[1] / (1 + c[2] / T + c[3] / T^2): Perry's Handbook, 8th ed., table 2-312. */
static const struct {
	const char *name;
	double grams_per_mole;
	double c[4];
} gases[GAS_COUNT] = {
	[GAS_N2] = { "n2", 28.0134, { 6.5592e-07, 0.6081, 54.714, 0 } },
	[GAS_O2] = { "o2", 31.9988, { 1.101e-06, 0.5634, 96.3, 0 } },
	[GAS_AR] = { "ar", 39.948, { 9.2121e-07, 0.60529, 83.24, 0 } },
	[GAS_CO2] = { "co2", 44.0095, { 2.148e-06, 0.46, 290, 0 } },
	[GAS_H2O] = { "h2o", 18.0153, { 1.7096e-08, 1.1146, 0, 0 } },
	[GAS_HE] = { "he", 4.0026, { 3.253e-07, 0.7162, -9.6, 107 } },
	[GAS_CH4] = { "ch4", 16.0425, { 5.2546e-07, 0.59006, 105.67, 0 } },
	[GAS_C2H2] = { "c2h2", 26.0373, { 1.2025e-06, 0.4952, 291.4, 0 } },
	[GAS_CO] = { "co", 28.0101, { 1.1127e-06, 0.5338, 94.7, 0 } },
	[GAS_SF6] = { "sf6", 146.055, { 5.3986e-07, 0.6349, 34.5, 19000 } },
};

const struct mixture dry_air = {
	{ [GAS_N2] = AIR_N2, [GAS_O2] = AIR_O2, [GAS_AR] = AIR_AR, [GAS_CO2] = AIR_CO2 },
};

const struct mixture usual_breath = {
	.of = { [GAS_N2] = 0.7848, [GAS_AR] = 0.0094, [GAS_O2] = 0.1674, [GAS_CO2] = 0.0384 }
};

const char *gas_name(enum gas gas)
{
	return gases[gas].name;
}

double gas_molar_mass(enum gas gas)
{
	return gases[gas].grams_per_mole / 1000;
}

double gas_viscosity(enum gas gas, double temperature_k)
{
	const double *c = gases[gas].c;

	return c[0] * pow(temperature_k, c[1]) /
	       (1 + (c[2] + c[3] / temperature_k) / temperature_k);
}

struct mixture mixture_with_water(const struct mixture *mixture, double water)
{
	double scale = (1 - water) / (1 - mixture->of[GAS_H2O]);
	struct mixture wet;

	for (int gas = 0; gas < GAS_COUNT; gas++)
		wet.of[gas] = mixture->of[gas] * scale;
	wet.of[GAS_H2O] = water;
	return wet;
}

double mixture_molar_mass(const struct mixture *mixture)
{
	double sum = 0;

	for (int gas = 0; gas < GAS_COUNT; gas++)
		sum += mixture->of[gas] * gas_molar_mass(gas);
	return sum;
}

double mixture_density(const struct mixture *mixture, double pressure_pa, double temperature_k)
{
	return pressure_pa * mixture_molar_mass(mixture) / (GAS_CONSTANT * temperature_k);
}

/* Wilke 1950, doi:10.1063/1.1747673. */
void viscosity_model_init(struct viscosity_model *model, double temperature_k)
{
	for (int gas = 0; gas < GAS_COUNT; gas++)
		model->pure[gas] = gas_viscosity(gas, temperature_k);
	for (int i = 0; i < GAS_COUNT; i++) {
		for (int j = 0; j < GAS_COUNT; j++) {
			double masses = gas_molar_mass(i) / gas_molar_mass(j);
			double root = 1 + sqrt(model->pure[i] / model->pure[j] / sqrt(masses));

			model->phi[i][j] = root * root / sqrt(8 * (1 + masses));
		}
	}
}

double mixture_viscosity(const struct viscosity_model *model, const struct mixture *mixture)
{
	double sum = 0;

	for (int i = 0; i < GAS_COUNT; i++) {
		double weight = 0;

		if (mixture->of[i] == 0)
			continue;
		for (int j = 0; j < GAS_COUNT; j++)
			weight += mixture->of[j] * model->phi[i][j];
		sum += mixture->of[i] * model->pure[i] / weight;
	}
	return sum;
}

/* Buck's equation, in its revision of 1996. */
double saturated_vapour_pressure(double temperature_k)
{
	double t = temperature_k - ZERO_CELSIUS_K;

	return 611.21 * exp((18.678 - t / 234.5) * t / (257.14 + t));
}

double conditions_water_fraction(struct conditions conditions)
{
	return conditions.humidity * saturated_vapour_pressure(conditions.temperature_k) /
	       conditions.pressure_pa;
}

static double dry_gas_concentration(struct conditions conditions)
{
	return conditions.pressure_pa * (1 - conditions_water_fraction(conditions)) /
	       (GAS_CONSTANT * conditions.temperature_k);
}

double volume_factor(struct conditions from, struct conditions to)
{
	return dry_gas_concentration(from) / dry_gas_concentration(to);
}
