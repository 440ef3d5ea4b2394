// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * The quartz fork. Its frequency falls in a line with the density of the gas (Wang et al., equation
 * 19), and the density gives the molar mass at the cell's own pressure and temperature.
 */
#include <math.h>

#include "core/base/memory.h"
#include "signal/sensors/sensor.h"
#include "signal/sensors/sidestream.h"
#include "signal/sensors/standard-cart.h"

#define SECTION "fork"

struct fork {
	double vacuum_hz; /* The difference from the reference fork at a density of 0. */
	double hz_per_kg_m3;
	double divider; /* The fork's cycles in a gate. */
	double phase_rad, time_s; /* of the last gate */
};

static void store(struct calibration *calibration, double vacuum_hz, double hz_per_kg_m3)
{
	calibration_set_number(calibration, SECTION, "vacuum_Hz", vacuum_hz);
	calibration_set_number(calibration, SECTION, "Hz_per_kg_m3", hz_per_kg_m3);
}

static void fork_nominal(const struct sensor *sensor, struct calibration *calibration)
{
	store(calibration, 0, FORK_HZ_PER_KG_M3);
}

static void *fork_open(const struct sensor_setup *setup, struct error *error)
{
	struct fork fork = { .divider = round(FORK_REFERENCE_HZ / setup->stream->rate_hz) };

	if (calibration_number(setup->calibration, SECTION, "vacuum_Hz", &fork.vacuum_hz, error) ||
	    calibration_number(setup->calibration, SECTION, "Hz_per_kg_m3", &fork.hz_per_kg_m3,
			       error))
		return NULL;
	if (fork.hz_per_kg_m3 > 0)
		return xmemdup(&fork, 1, sizeof(fork));
	error_set(error, false, "the calibration's [fork] Hz_per_kg_m3 must be positive");
	return NULL;
}

static double dry_molar_mass(double density_kg_m3, double temperature_k, double pressure_pa)
{
	double wet = density_kg_m3 * GAS_CONSTANT * temperature_k / pressure_pa;

	if (!(pressure_pa > 0))
		return NAN;
	return (wet - SIDESTREAM_WATER * gas_molar_mass(GAS_H2O)) / (1 - SIDESTREAM_WATER);
}

/* A frequency is the slip of phase between two gates, and belongs to the time between them. */
static bool fork_convert(void *state, struct sensor_input *input, double *signals)
{
	struct fork *fork = state;
	double slip = (input->value - fork->phase_rad) / (2 * M_PI);
	double between_s = (input->time_s + fork->time_s) / 2;

	fork->phase_rad = input->value;
	fork->time_s = input->time_s;
	if (input->after_gap)
		return false;
	input->time_s = between_s;
	signals[1] = FORK_REFERENCE_HZ * slip / (fork->divider - slip);
	signals[0] = dry_molar_mass((fork->vacuum_hz - signals[1]) / fork->hz_per_kg_m3,
				    input->needs[0], input->needs[1]);
	return true;
}

const struct sensor fork_sensor = {
	.name = "fork",
	.summary = "Quartz fork: the molar mass of the dried sidestream",
	.valid_days = 7,
	.signals = { { "molar_mass", "g/mol" }, { "fork_frequency", "Hz" } },
	.needs = { "fork_temperature", "fork_pressure" },
	.nominal = fork_nominal,
	.open = fork_open,
	.convert = fork_convert,
};

/* Equation 23: two gases of known density fix the line. */
static int fork_fit(const struct calibrator *calibrator, const struct calibration_trial *trials,
		    size_t count, struct calibration *calibration, struct result *result,
		    struct error *error)
{
	struct two_levels hz, kelvin, pascal;
	struct mixture zero_gas = two_gas_mixture(0), span_gas;
	double zero_kg_m3, span_kg_m3, sensitivity;

	if (two_gas_read(&hz, trials, count, "fork_frequency", error) ||
	    two_gas_read(&kelvin, trials, count, "fork_temperature", error) ||
	    two_gas_read(&pascal, trials, count, "fork_pressure", error))
		return -1;
	span_gas = two_gas_mixture(settings_number(&trials->trial.settings, "span_co2_pct"));
	zero_kg_m3 = mixture_density(&zero_gas, pascal.zero, kelvin.zero);
	span_kg_m3 = mixture_density(&span_gas, pascal.span, kelvin.span);
	sensitivity = (hz.zero - hz.span) / (span_kg_m3 - zero_kg_m3);
	if (two_gas_check(&hz, sensitivity / FORK_HZ_PER_KG_M3, error))
		return -1;

	store(calibration, hz.zero + sensitivity * zero_kg_m3, sensitivity);
	result_add_headline(result, "sensitivity", "Fall of frequency with density", "Hz m3/kg",
			    sensitivity);
	result_add_headline(result, "nitrogen", "Frequency difference in nitrogen", "Hz", hz.zero);
	result_add_value(result, "noise", "Noise of a gate", "Hz", hz.noise);
	return 0;
}

static const struct signal_spec fork_signals[] = {
	{ "fork_frequency", "Hz", .required = true,
	  .help = "The fork in the gas less the sealed one" },
	{ "fork_temperature", "K", .required = true, .help = "Temperature of the fork's cell" },
	{ "fork_pressure", "kPa", .required = true,
	  .help = "Absolute pressure in the fork's cell" },
	{ 0 },
};

const struct calibrator fork_calibrator = {
	.name = "fork",
	.summary = "The quartz fork's density, from nitrogen and a span gas",
	.example = "--set span_co2_pct=5.6",
	.protocol = "two-gas",
	.signals = fork_signals,
	.settings = two_gas_settings,
	.fit = fork_fit,
};
