// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/methods.h"

const struct setting_spec washout_settings[] = {
	{ "tracer", SETTING_CHOICE, .choices = "auto|he|sf6|n2", .fallback = "auto",
	  .help = "The tracer gas" },
	{ "phase", SETTING_CHOICE, .choices = "auto|washout|wash-in", .fallback = "auto",
	  .help = "Which phase gives the main values" },
	{ "apparatus_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Dead space between the lips and the gas sampling point" },
	GAS_LAG_SETTINGS,
	{ "start_pct", SETTING_NUMBER, "%", 0.001, 100,
	  .help = "Tracer in the lung before the washout, for a file that does not show it" },
	{ "phase3_from_pct", SETTING_NUMBER, "%", 30, 85, .choices = "auto", .fallback = "auto",
	  .help = "Where in a breath phase III starts (auto: at 50 %, or after a long phase II)" },
	{ "frc_breaths", SETTING_CHOICE, .choices = "end-point|all", .fallback = "end-point",
	  .help = "Sum the tracer for FRC to the end point, as the standard does, or over all breaths" },
	{ "viscosity", SETTING_FLAG,
	  .help = "Correct a pneumotachograph for the gas (default: yes for a recording)" },
	{ "subtract_tissue", SETTING_FLAG,
	  .help = "Take the body's nitrogen from FRC (default: yes for a recording)" },
	{ 0 },
};
