// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/common/uptake.h"
#include "analysis/methods/method.h"
#include "analysis/prepare/lasers.h"

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	TABLE_GAS_SIGNAL("o2", true, "Oxygen"),
	TABLE_GAS_SIGNAL("co2", true, "Carbon dioxide"),
	GAS_SIGNAL("c2h2", "ppm", false, "Acetylene"),
	GAS_SIGNAL("ch4", "ppm", false, "Methane"),
	LASER_SIGNALS,
	{ 0 },
};

/* A recording's lasers look through the airway itself. */
static const struct alignment alignments[] = {
	{ "co2" },
	{ "o2", .is_secondary = true },
	{ "ch4", .is_secondary = true, .is_mainstream = true },
	{ "c2h2", .is_secondary = true, .is_mainstream = true },
	{ 0 },
};

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	const struct trial *trial = &prepared->trial;

	if (!trial_signal(trial, "o2") || !trial_signal(trial, "co2"))
		return refuse(
			error,
			"the lasers for oxygen and carbon dioxide did not sweep: record with the protocol molecular-flow");
	if (exchange_report(prepared, result, error))
		return -1;
	if (isnan(result_number(result, "nitrogen_balance")))
		return refuse(
			error,
			"too few breaths have oxygen and carbon dioxide, measured in the airway, without a gap");
	return 0;
}

/* Our choice: repeats at one load differ by far less. */
static const struct agreement agreements[] = { { "vo2", 0.25 }, { 0 } };

const struct method molecular_flow_method = {
	.name = "molecular-flow",
	.title = "Molecular flow",
	.summary =
		"Each gas's uptake, VO2, VCO2 and the nitrogen balance, from in-airway analysers",
	.example = "washin.bcr",
	.signals = signals,
	.preparation = { SEGMENTS_BREATHS, alignments, .check_sign = sign_by_uptake,
			 .correct_flow = flow_by_lasers },
	.measure = measure,
	.rules = { .spoiling_flags = "nitrogen_imbalance", .agreements = agreements },
};
