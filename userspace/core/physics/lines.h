/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Absorption lines near the five laser wavelengths, and what pressure and temperature do to them.
 * Wavenumbers are in 1/cm and paths in cm, as in HITRAN, whose definitions these are.
 */
#ifndef BREATHCART_CORE_PHYSICS_LINES_H
#define BREATHCART_CORE_PHYSICS_LINES_H

#include <stdbool.h>
#include <stddef.h>

enum absorber {
	ABSORBER_C2H2,
	ABSORBER_CH4,
	ABSORBER_CO2,
	ABSORBER_H2O,
	ABSORBER_O2,
	ABSORBER_COUNT,
};

/* The partition sums are tabulated over this range, and extrapolated outside it. */
#define LINES_COLDEST_K 280.0
#define LINES_WARMEST_K 320.0

/* HITRAN's convention: a line is not followed further than this from its centre. */
#define LINES_REACH_PER_CM 25.0

/* A HITRAN record, at 296 K and 1 atm. Widths are half widths at half maximum. */
struct spectral_line {
	enum absorber absorber;
	double wavenumber_per_cm;
	double strength_cm; /* per molecule, natural isotopic abundance included */
	double air_width_per_cm;
	double self_width_per_cm;
	double width_exponent;
	double air_shift_per_cm;
	double lower_energy_per_cm;
};

/* A line at a given pressure and temperature. */
struct line_shape {
	double centre_per_cm;
	double area_per_cm2; /* integrated absorbance (base e) of 1 cm of the pure gas */
	double doppler_sd_per_cm;
	double air_width_per_cm; /* Lorentz half width of a trace in air */
	double self_width_per_cm; /* and of the pure gas */
};

/* Pressure and temperature, with the terms that all lines share worked out once. */
struct line_conditions {
	double pressure_atm;
	double log_cooling; /* ln(296 K / T) */
	double boltzmann_cm; /* c2 (1 / T - 1 / 296 K) */
	double root_temperature;
	double density_per_cm3[ABSORBER_COUNT]; /* of the pure gas, times Q(296 K) / Q(T) */
};

extern const struct spectral_line line_table[];
extern const size_t line_table_count;

/* The formula in lower case, as in "c2h2". */
const char *absorber_name(enum absorber absorber);

/* Finds an absorber by its formula, in either case. */
bool absorber_from_name(const char *name, enum absorber *absorber);

/* The line that the cart's laser for this gas is tuned to; of methane's triplet, the strongest. */
const struct spectral_line *absorber_target(enum absorber absorber);

/* The total internal partition sum of the main isotopologue. */
double absorber_partition_sum(enum absorber absorber, double temperature_k);

void line_conditions_set(struct line_conditions *conditions, double pressure_pa,
			 double temperature_k);

struct line_shape line_shape_at(const struct spectral_line *line,
				const struct line_conditions *conditions);

/* The Lorentz half width when the line's own gas has this mole fraction and the rest is air. */
static inline double line_shape_width(const struct line_shape *shape, double fraction)
{
	return shape->air_width_per_cm +
	       fraction * (shape->self_width_per_cm - shape->air_width_per_cm);
}

/*
 * The absorbance (base e) of 1 cm of gas due to this line, over the mole fraction of its gas. The
 * profile is libcerf's exact Voigt.
 */
double line_shape_absorptivity(const struct line_shape *shape, double fraction,
			       double wavenumber_per_cm);

/* The same for all of a gas's lines. */
double absorber_absorptivity(enum absorber absorber, double fraction, double pressure_pa,
			     double temperature_k, double wavenumber_per_cm);

#endif
