/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The flow of a recording, from what the lasers measure in the airway. The flow sensor alone has to
 * assume the gas in its screen; here viscosity and density are known for each sample.
 */
#ifndef BREATHCART_ANALYSIS_COMMON_AIRWAY_H
#define BREATHCART_ANALYSIS_COMMON_AIRWAY_H

#include "core/result/result.h"

/* A recording's own o2 and co2 are a sidestream's, which lags. */
#define TABLE_GAS_SIGNAL(gas, needed, text)                                           \
	{                                                                             \
		.name = (gas), .unit = "%", .kind = SIGNAL_GAS, .required = (needed), \
		.help = (text), .table_only = true                                    \
	}

/* For a method's table of signals, beside flow and the gases. */
#define AIRWAY_SIGNALS                                                                            \
	{ "flow_reading", "L/s", .help = "A recording's pneumotachograph, as if for dry air" },   \
		{ "airway_temperature", "K", .help = "A recording's temperature at the lasers" }, \
		{ "airway_pressure", "kPa", .help = "A recording's pressure at the lasers" },     \
		{ "laser_h2o", "%", .help = "A recording's water, by laser" },                    \
		{ "laser_co2", "%", .help = "A recording's carbon dioxide, by laser" },           \
	{                                                                                         \
		"laser_o2", "%", .help = "A recording's oxygen, by laser"                         \
	}

typedef int airway_analysis(const struct trial *trial, struct result *result, struct error *error);

/*
 * Runs the analysis on a view of the trial whose flow is the molecular one, and whose o2 and co2 are
 * the lasers'; a table keeps its own. Other analysers of a recording lag behind the flow, and are
 * left out. In the view, short gaps are bridged and gas_delay_s is a number.
 */
int airway_analyse(const struct trial *trial, airway_analysis *analysis, struct result *result,
		   struct error *error);

#endif
