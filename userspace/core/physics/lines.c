// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/physics/lines.h"

#include <cerf.h>
#include <math.h>
#include <strings.h>

#include "core/physics/gas.h"

#define REFERENCE_K		296.0 /* of HITRAN's strengths and widths */
#define SECOND_RADIATION_CM_K	1.438776877 /* h c / k, exact in the SI */
#define MOLECULES_K_PER_CM3_ATM (STANDARD_PRESSURE_PA / BOLTZMANN_J_K * 1e-6)
#define DOPPLER_SD		3.041551e-7 /* sqrt(R / (1 g/mol)) / c, per root kelvin */

/* Partition sums at 280, 300 and 320 K are TIPS-2021 (Gamache et al., JQSRT 271:107713, 2021). */
static const struct {
	const char *name;
	double target_per_cm;
	double mass_g_mol;
	double partition_sum[3];
} absorbers[ABSORBER_COUNT] = {
	[ABSORBER_C2H2] = { "c2h2", 6536.921, 26.01565, { 379.6013, 421.0401, 466.4113 } },
	[ABSORBER_CH4] = { "ch4", 6046.964, 16.03130, { 542.3188, 602.8667, 666.3540 } },
	[ABSORBER_CO2] = { "co2", 4989.971, 43.98983, { 266.8355, 291.0405, 316.6103 } },
	[ABSORBER_H2O] = { "h2o", 4992.938, 18.010565, { 160.6747, 178.1206, 196.1892 } },
	[ABSORBER_O2] = { "o2", 13091.710, 31.98983, { 204.0679, 218.6540, 233.2724 } },
};

const char *absorber_name(enum absorber absorber)
{
	return absorbers[absorber].name;
}

bool absorber_from_name(const char *name, enum absorber *absorber)
{
	for (int i = 0; i < ABSORBER_COUNT; i++) {
		if (strcasecmp(name, absorbers[i].name) == 0) {
			*absorber = (enum absorber)i;
			return true;
		}
	}
	return false;
}

const struct spectral_line *absorber_target(enum absorber absorber)
{
	const double target = absorbers[absorber].target_per_cm;
	const struct spectral_line *nearest = line_table;

	for (size_t i = 1; i < line_table_count; i++)
		if (fabs(line_table[i].wavenumber_per_cm - target) <
		    fabs(nearest->wavenumber_per_cm - target))
			nearest = &line_table[i];
	return nearest;
}

double absorber_partition_sum(enum absorber absorber, double temperature_k)
{
	const double *q = absorbers[absorber].partition_sum;
	const double u = (2 * temperature_k - LINES_COLDEST_K - LINES_WARMEST_K) /
			 (LINES_WARMEST_K - LINES_COLDEST_K);

	return q[1] + u * (q[2] - q[0]) / 2 + u * u * (q[2] - 2 * q[1] + q[0]) / 2;
}

void line_conditions_set(struct line_conditions *conditions, double pressure_pa,
			 double temperature_k)
{
	const double pressure_atm = pressure_pa / STANDARD_PRESSURE_PA;
	const double density = MOLECULES_K_PER_CM3_ATM * pressure_atm / temperature_k;

	conditions->pressure_atm = pressure_atm;
	conditions->log_cooling = log(REFERENCE_K / temperature_k);
	conditions->boltzmann_cm = SECOND_RADIATION_CM_K * (1 / temperature_k - 1 / REFERENCE_K);
	conditions->root_temperature = sqrt(temperature_k);
	for (int i = 0; i < ABSORBER_COUNT; i++)
		conditions->density_per_cm3[i] =
			density * absorber_partition_sum((enum absorber)i, REFERENCE_K) /
			absorber_partition_sum((enum absorber)i, temperature_k);
}

/* Stimulated emission is left out: above 4900 /cm it changes a strength by less than 1e-9. */
struct line_shape line_shape_at(const struct spectral_line *line,
				const struct line_conditions *conditions)
{
	const double broadening =
		conditions->pressure_atm * exp(line->width_exponent * conditions->log_cooling);

	return (struct line_shape){
		.centre_per_cm =
			line->wavenumber_per_cm + line->air_shift_per_cm * conditions->pressure_atm,
		.area_per_cm2 = line->strength_cm * conditions->density_per_cm3[line->absorber] *
				exp(-line->lower_energy_per_cm * conditions->boltzmann_cm),
		.doppler_sd_per_cm = DOPPLER_SD * line->wavenumber_per_cm *
				     conditions->root_temperature /
				     sqrt(absorbers[line->absorber].mass_g_mol),
		.air_width_per_cm = line->air_width_per_cm * broadening,
		.self_width_per_cm = line->self_width_per_cm * broadening,
	};
}

double line_shape_absorptivity(const struct line_shape *shape, double fraction,
			       double wavenumber_per_cm)
{
	return shape->area_per_cm2 * voigt(wavenumber_per_cm - shape->centre_per_cm,
					   shape->doppler_sd_per_cm,
					   line_shape_width(shape, fraction));
}

double absorber_absorptivity(enum absorber absorber, double fraction, double pressure_pa,
			     double temperature_k, double wavenumber_per_cm)
{
	struct line_conditions conditions;
	double sum = 0;

	line_conditions_set(&conditions, pressure_pa, temperature_k);
	for (size_t i = 0; i < line_table_count; i++) {
		struct line_shape shape;

		if (line_table[i].absorber != absorber ||
		    fabs(line_table[i].wavenumber_per_cm - wavenumber_per_cm) > LINES_REACH_PER_CM)
			continue;
		shape = line_shape_at(&line_table[i], &conditions);
		sum += line_shape_absorptivity(&shape, fraction, wavenumber_per_cm);
	}
	return sum;
}
