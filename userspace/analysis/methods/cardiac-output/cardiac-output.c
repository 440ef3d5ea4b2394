// SPDX-License-Identifier: GPL-3.0-or-later
/* Cardiac output by open-circuit acetylene uptake: Smith et al., Sci Rep 11:5252 (2021). */
#include <math.h>

#include "analysis/common/airway.h"
#include "analysis/common/uptake.h"
#include "analysis/methods/cardiac-output/adjusted-frc.h"
#include "analysis/methods/cardiac-output/repeats.h"
#include "analysis/methods/cardiac-output/report.h"
#include "analysis/methods/method.h"
#include "core/base/memory.h"
#include "core/base/parallel.h"
#include "core/physics/gas.h"

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	GAS_SIGNAL("c2h2", "ppm", true, "Acetylene, the soluble tracer"),
	GAS_SIGNAL("ch4", "ppm", true, "Methane, the insoluble tracer"),
	TABLE_GAS_SIGNAL("o2", false, "Oxygen, for VO2"),
	TABLE_GAS_SIGNAL("co2", false, "Carbon dioxide, for VCO2"),
	AIRWAY_SIGNALS,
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

static int analyse_airway(const struct trial *trial, struct result *result, struct error *error)
{
	const struct settings *given = &trial->settings;
	const struct solubility solubility = {
		.partition = { partition_of(trial, "bunsen_c2h2"),
			       partition_of(trial, "bunsen_ch4") },
		.tissue_share = settings_number(given, "tissue_fraction"),
	};
	struct washin washin;
	int status = washin_prepare(&washin, trial, result, error);

	if (!status && settings_is(given, "model", "uniform"))
		status = report_uniform(&washin, &solubility, given, result, error);
	else if (!status)
		status = report_inhomogeneous(&washin, &solubility, given, result, error);
	if (!status) {
		struct error why;

		add_washin(&washin, trial, result);
		if (exchange_report(trial, result, &why))
			result_warn(result, "no_gas_exchange", "no gas exchange: %s", why.text);
	}
	washin_clear(&washin);
	return status;
}

static int analyse(const struct trial *trial, struct result *result, struct error *error)
{
	return airway_analyse(trial, analyse_airway, result, error);
}

struct batch {
	const struct trial *trials;
	struct result **parts;
	struct error *errors;
};

static void analyse_part(size_t index, void *context)
{
	struct batch *batch = context;
	struct result *part = result_new("cardiac-output", "Cardiac output");

	if (analyse(&batch->trials[index], part, &batch->errors[index]))
		result_free(part);
	else
		batch->parts[index] = part;
}

static int analyse_trials(const struct trial *trials, size_t count, struct result *result,
			  struct error *error)
{
	autofree struct result **parts = xcalloc(count, sizeof(struct result *));
	autofree struct error *errors = xcalloc(count, sizeof(*errors));
	size_t refused = 0;

	if (count == 1)
		return analyse(trials, result, error);
	parallel_for(count, analyse_part, &(struct batch){ trials, parts, errors });
	for (size_t i = 0; i < count; i++) {
		if (parts[i])
			continue;
		*error = errors[i];
		error_prefix(error, "%s", trials[i].name);
		result_warn(result, "trial_left_out", "left out: %s", error->text);
		refused++;
	}
	if (refused < count)
		repeats_combine(trials, parts, count, result);
	for (size_t i = 0; i < count; i++)
		result_free(parts[i]);
	return refused < count ? 0 : -1;
}

const struct method cardiac_output_method = {
	.name = "cardiac-output",
	.title = "Cardiac output",
	.summary = "Pulmonary blood flow and lung volume from a wash-in of acetylene and methane",
	.example = "washin.csv --set model=uniform",
	.signals = signals,
	.settings = cardiac_output_settings,
	.analyse_trials = analyse_trials,
};
