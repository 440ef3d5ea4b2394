/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The flow of a recording, from what the lasers measure in the airway. The flow sensor alone has to
 * assume the gas in its screen; here viscosity and density are known for each sample.
 */
#ifndef BREATHCART_ANALYSIS_PREPARE_LASERS_H
#define BREATHCART_ANALYSIS_PREPARE_LASERS_H

#include "analysis/prepare/prepare.h"

/* A recording's own o2 and co2 are a sidestream's, which lags. */
#define TABLE_GAS_SIGNAL(gas, needed, text)                                           \
	{                                                                             \
		.name = (gas), .unit = "%", .kind = SIGNAL_GAS, .required = (needed), \
		.help = (text), .table_only = true                                    \
	}

/* For a method's table of signals, beside flow and the gases. */
#define LASER_SIGNALS                                                                             \
	{ "flow_reading", "L/s", .help = "A recording's pneumotachograph, as if for dry air" },   \
		{ "airway_temperature", "K", .help = "A recording's temperature at the lasers" }, \
		{ "airway_pressure", "kPa", .help = "A recording's pressure at the lasers" },     \
		{ "laser_h2o", "%", .help = "A recording's water, by laser" },                    \
		{ "laser_co2", "%", .help = "A recording's carbon dioxide, by laser" },           \
	{                                                                                         \
		"laser_o2", "%", .help = "A recording's oxygen, by laser"                         \
	}

/*
 * For .correct_flow. A recording's flow becomes the molecular one, and its o2 and co2 the lasers';
 * a table keeps its own. Flow and gas are multiplied sample by sample, so short gaps are bridged.
 */
int flow_by_lasers(struct prepared *prepared, struct error *error);

/* For .check_sign: a lung takes acetylene up and gives CO2 off. */
enum flow_sign sign_by_uptake(const struct prepared *prepared, const char **why);

#endif
