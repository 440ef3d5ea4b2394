// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/common/airway.h"
#include "analysis/common/uptake.h"
#include "analysis/methods/method.h"

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(true),
	TABLE_GAS_SIGNAL("o2", true, "Oxygen"),
	TABLE_GAS_SIGNAL("co2", true, "Carbon dioxide"),
	GAS_SIGNAL("c2h2", "ppm", false, "Acetylene"),
	GAS_SIGNAL("ch4", "ppm", false, "Methane"),
	AIRWAY_SIGNALS,
	{ 0 },
};

static int analyse_airway(const struct trial *trial, struct result *result, struct error *error)
{
	if (!trial_signal(trial, "o2") || !trial_signal(trial, "co2"))
		return refuse(
			error,
			"the lasers for oxygen and carbon dioxide did not sweep: record with the protocol molecular-flow");
	if (exchange_report(trial, result, error))
		return -1;
	if (isnan(result_number(result, "nitrogen_balance")))
		return refuse(
			error,
			"too few breaths have oxygen and carbon dioxide, measured in the airway, without a gap");
	return 0;
}

static int analyse(const struct trial *trial, struct result *result, struct error *error)
{
	return airway_analyse(trial, analyse_airway, result, error);
}

const struct method molecular_flow_method = {
	.name = "molecular-flow",
	.title = "Molecular flow",
	.summary =
		"Each gas's uptake, VO2, VCO2 and the nitrogen balance, from in-airway analysers",
	.example = "washin.bcr",
	.signals = signals,
	.analyse = analyse,
};
