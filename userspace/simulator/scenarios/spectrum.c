// SPDX-License-Identifier: GPL-3.0-or-later
/* A steady gas of known make-up in the lasers' cell, at the room's pressure and temperature. */
#include <math.h>

#include "core/base/memory.h"
#include "signal/spectroscopy/sweep.h"
#include "simulator/subject/optics.h"
#include "simulator/subject/scenario.h"

#define FLUSH_M3_S (5 * LITRE / MINUTE)

struct gas_cell {
	const struct settings *settings;
	struct optics_scene scene;
	enum absorber gas;
};

static const struct setting_spec settings[] = {
	{ "c2h2_ppm", SETTING_NUMBER, "ppm", 0, 20000, .fallback = "3000", .help = "Acetylene" },
	{ "ch4_ppm", SETTING_NUMBER, "ppm", 0, 20000, .fallback = "9000", .help = "Methane" },
	{ "co2_pct", SETTING_NUMBER, "%", 0, 20, .fallback = "4", .help = "Carbon dioxide" },
	{ "h2o_pct", SETTING_NUMBER, "%", 0, 7, .fallback = "2", .help = "Water vapour" },
	{ "o2_pct", SETTING_NUMBER, "%", 0, 65, .fallback = "17", .help = "Oxygen" },
	{ "room_temperature_C", SETTING_NUMBER, "°C", 5, 50, .fallback = "22.85",
	  .help = "Temperature of the room, and of the gas" },
	{ 0 },
};

static const enum gas gas_of[ABSORBER_COUNT] = { GAS_C2H2, GAS_CH4, GAS_CO2, GAS_H2O, GAS_O2 };

static void *create(const struct settings *given, struct error *error)
{
	const struct conditions room = scenario_room(given);
	struct gas_cell cell = {
		.settings = given,
		.scene = { .gas.of[GAS_N2] = 1,
			   .pressure_pa = room.pressure_pa,
			   .temperature_k = room.temperature_k },
		.gas = ABSORBER_C2H2,
	};

	for (int gas = 0; gas < ABSORBER_COUNT; gas++) {
		cell.scene.gas.of[gas_of[gas]] = settings_number(given, settings[gas].key);
		cell.scene.gas.of[GAS_N2] -= cell.scene.gas.of[gas_of[gas]];
	}
	if (settings_given(given, "gas"))
		absorber_from_name(settings_text(given, "gas"), &cell.gas);
	return xmemdup(&cell, 1, sizeof(cell));
}

static bool step(void *subject, const struct stimulus *stimulus, struct mouth *mouth)
{
	const struct gas_cell *cell = subject;

	mouth->flow_m3_s = -FLUSH_M3_S;
	mouth->gas = mixture_with_water(&cell->scene.gas,
					conditions_water_fraction(BTPS(cell->scene.pressure_pa)));
	mouth->supply_water = cell->scene.gas.of[GAS_H2O];
	return true;
}

/* The mean of two sweeps, less the light that there is with this laser covered. */
static void print_table(const void *subject, FILE *out)
{
	const struct gas_cell *cell = subject;
	struct optics *optics = optics_new(cell->settings);
	uint16_t sweeps[2][LASER_POINTS];
	double counts[LASER_POINTS];

	optics_sweep(optics, cell->gas, &cell->scene, counts);
	optics_digitise(optics, cell->gas, counts, sweeps[0]);
	optics_digitise(optics, cell->gas, counts, sweeps[1]);
	fputs("wavenumber_per_cm,intensity\n", out);
	for (size_t i = sweep_settling_points(LASER_POINTS); i < LASER_POINTS; i++)
		fprintf(out, "%.6f,%.1f\n", optics_wavenumber_per_cm(optics, cell->gas, i),
			(sweeps[0][i] + sweeps[1][i]) / 2.0 -
				optics_offset(optics, cell->gas, &cell->scene, i));
	optics_free(optics);
}

static void truth(const void *subject, struct result *result)
{
	const struct gas_cell *cell = subject;

	result_add_headline(result, "fraction", "Mole fraction", "ppm",
			    cell->scene.gas.of[gas_of[cell->gas]]);
	result_add_finding(result, "gas", "Gas", "%s", absorber_name(cell->gas));
}

const struct scenario spectrum_scenario = {
	.name = "spectrum",
	.summary = "A steady gas in the lasers' cell; as a table, one laser's spectrum",
	.example = "-o sweep.csv --set gas=ch4 --set ch4_ppm=3000",
	.settings = { settings },
	.protocol = "spectrum",
	.signals = "flow",
	.create = create,
	.step = step,
	.print_table = print_table,
	.truth = truth,
	.destroy = free,
};
