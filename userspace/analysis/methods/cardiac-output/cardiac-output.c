// SPDX-License-Identifier: GPL-3.0-or-later
/* Cardiac output by open-circuit acetylene uptake: Smith et al., Sci Rep 11:5252 (2021). */
#include <math.h>

#include "analysis/common/uptake.h"
#include "analysis/methods/cardiac-output/adjusted-frc.h"
#include "analysis/methods/cardiac-output/repeats.h"
#include "analysis/methods/cardiac-output/report.h"
#include "analysis/methods/method.h"
#include "analysis/prepare/lasers.h"
#include "core/physics/gas.h"

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("c2h2", "ppm", true, "Acetylene, the soluble tracer"),
	GAS_SIGNAL("ch4", "ppm", true, "Methane, the insoluble tracer"),
	TABLE_GAS_SIGNAL("o2", false, "Oxygen, for VO2"),
	TABLE_GAS_SIGNAL("co2", false, "Carbon dioxide, for VCO2"),
	LASER_SIGNALS,
	{ 0 },
};

/*
 * A Bunsen coefficient counts gas at 0 C and 1 atm for each atmosphere of partial pressure. Uptake
 * and fraction are both of gas at body conditions, so the pressure cancels and the temperature stays.
 */
static double partition_of(const struct trial *trial, const char *key)
{
	return settings_number(&trial->settings, key) * BODY_TEMPERATURE_K / ZERO_CELSIUS_K;
}

static void add_washin(const struct washin *washin, const struct trial *trial,
		       struct result *result)
{
	const double start_s = washin_time(washin, (double)washin->breath[washin->first].start);
	struct plot *plot = result_add_plot(result, "tracers", "Tracers at the mouth",
					    AXIS("Time", "s"), AXIS("Fraction", "ppm"));

	plot->wide = true;
	for (int g = 0; g < TRACERS; g++)
		plot_add_samples(plot, tracer_label[g], CURVE_LINE, trial->start_s,
				 1 / trial->rate_hz, trial_signal(trial, tracer_signal[g]),
				 trial->count);
	plot_add_vertical(plot, "Wash-in", start_s);
	result_add_value(result, "washin_start", "Start of the wash-in", "s", start_s);
	result_add_value(result, "rebreathing", "Rebreathed", "%", washin->rebreathed_share);
	result_add_value(result, "bunsen_c2h2", "Bunsen coefficient, C2H2", "",
			 settings_number(&trial->settings, "bunsen_c2h2"));
	result_add_value(result, "bunsen_ch4", "Bunsen coefficient, CH4", "",
			 settings_number(&trial->settings, "bunsen_ch4"));
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const struct settings *given = &trial->settings;
	const struct solubility solubility = {
		.partition = { partition_of(trial, "bunsen_c2h2"),
			       partition_of(trial, "bunsen_ch4") },
		.tissue_share = settings_number(given, "tissue_fraction"),
	};
	struct washin washin;
	int status = washin_prepare(&washin, prepared, result, error);

	if (!status && settings_is(given, "model", "uniform"))
		status = report_uniform(&washin, &solubility, given, result, error);
	else if (!status)
		status = report_inhomogeneous(&washin, &solubility, given, result, error);
	if (!status) {
		struct error why;

		add_washin(&washin, trial, result);
		if (exchange_report(prepared, result, &why))
			result_warn(result, "no_gas_exchange", "no gas exchange: %s", why.text);
	}
	washin_clear(&washin);
	return status;
}

/* A recording's lasers look through the airway itself. The fits need white noise, so no sharpening. */
static const struct alignment alignments[] = {
	{ "ch4", .is_only_shifted = true, .is_mainstream = true },
	{ "c2h2", .is_secondary = true, .is_only_shifted = true, .is_mainstream = true },
	{ "co2", .is_secondary = true },
	{ "o2", .is_secondary = true },
	{ 0 },
};

/* Our choice: more than work lowers the FRC by. */
static const struct agreement agreements[] = { { "lung_volume", 0.25 }, { 0 } };

const struct method cardiac_output_method = {
	.name = "cardiac-output",
	.title = "Cardiac output",
	.summary = "Pulmonary blood flow and lung volume from a wash-in of acetylene and methane",
	.example = "washin.csv --set model=uniform",
	.signals = signals,
	.settings = cardiac_output_settings,
	.preparation = { SEGMENTS_BREATHS, alignments, .check_sign = sign_by_uptake,
			 .correct_flow = flow_by_lasers },
	.measure = measure,
	.rules = { .same_settings = "model|bunsen_c2h2|bunsen_ch4",
		   .spoiling_flags = "poor_fit|volume_drift|short_washin",
		   .agreements = agreements,
		   .report = repeats_report },
};
