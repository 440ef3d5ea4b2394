// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/density.h"

#include <math.h>

#include "analysis/prepare/gas.h"
#include "core/base/memory.h"

/* The alveolar gas equation for air and an exchange ratio of 0.8, and its spread at rest. */
#define RESTING_SLOPE	 1.2
#define RESTING_SLOPE_SD 0.15

/* Our choices: shares of a breath that hold alveolar gas, and the CO2 that shows it to be that. */
#define PLATEAU_FROM 0.6
#define PLATEAU_TO   0.95
#define LEAST_CO2    0.01

/* The molar mass of tracer-free dry gas, as a line in its CO2. */
struct air_line {
	double intercept, slope;
	double slope_sd;
	double alveolar_co2;
	size_t breaths;
};

/* Argon goes wherever nitrogen does. */
static double inert_molar_mass(void)
{
	return (AIR_N2 * gas_molar_mass(GAS_N2) + AIR_AR * gas_molar_mass(GAS_AR)) /
	       (AIR_N2 + AIR_AR);
}

static double gain_over_inert(enum gas gas)
{
	return gas_molar_mass(gas) - inert_molar_mass();
}

static struct air_line resting_line(void)
{
	double slope = gain_over_inert(GAS_CO2) - RESTING_SLOPE * gain_over_inert(GAS_O2);

	return (struct air_line){
		.intercept = mixture_molar_mass(&dry_air) - slope * AIR_CO2,
		.slope = slope,
		.slope_sd = RESTING_SLOPE_SD * gain_over_inert(GAS_O2),
		.alveolar_co2 = 0.055,
	};
}

/* Through the inspired gas and the plateau of each breath, which are means and so hardly noisy. */
static struct air_line fit_line(const double *molar_mass, const double *co2,
				const struct breath_list *list, size_t count, double water)
{
	autofree double *slopes = xcalloc(count, sizeof(*slopes));
	struct air_line line = { 0 };

	for (size_t i = 0; i < count; i++) {
		const struct breath *breath = &list->breaths[i];
		double fresh = breath_inspired_level(list, breath, co2) / (1 - water);
		double used = breath_mean_expired(list, breath, co2, PLATEAU_FROM, PLATEAU_TO) /
			      (1 - water);
		double fresh_mass = breath_inspired_level(list, breath, molar_mass);
		double slope =
			(breath_mean_expired(list, breath, molar_mass, PLATEAU_FROM, PLATEAU_TO) -
			 fresh_mass) /
			(used - fresh);

		if (!(used - fresh > LEAST_CO2) || isnan(slope))
			continue;
		slopes[line.breaths++] = slope;
		line.intercept += fresh_mass - slope * fresh;
		line.alveolar_co2 += used;
	}
	if (line.breaths == 0)
		return resting_line();
	line.intercept /= (double)line.breaths;
	line.alveolar_co2 /= (double)line.breaths;
	line.slope = stats_mean(slopes, line.breaths);
	line.slope_sd = line.breaths > 2 ? stats_sd(slopes, line.breaths) : resting_line().slope_sd;
	return line;
}

void density_subtract(struct tracer *tracer, const double *molar_mass,
		      const struct breath_list *list, size_t air_breaths, double water)
{
	struct air_line line = fit_line(molar_mass, tracer->co2, list, air_breaths, water);
	double gain = gain_over_inert(tracer->gas), dry = 1 - water;

	tracer->exchange_slope = (gain_over_inert(GAS_CO2) - line.slope) / gain_over_inert(GAS_O2);
	tracer->exchange_assumed = line.breaths == 0;
	tracer->expired_zero_error = fabs(line.slope_sd * line.alveolar_co2 / gain) * dry;
	tracer->fraction = xrealloc(tracer->fraction, list->samples, sizeof(double));
	tracer->o2 = xrealloc(tracer->o2, list->samples, sizeof(double));
	for (size_t i = 0; i < list->samples; i++) {
		double co2 = tracer->co2[i] / dry;

		tracer->fraction[i] =
			(molar_mass[i] - line.intercept - line.slope * co2) / gain * dry;
		tracer->o2[i] = (AIR_O2 - tracer->exchange_slope * (co2 - AIR_CO2)) * dry;
	}
}
