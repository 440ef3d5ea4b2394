// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec spectrum_settings[] = {
	{ "gas", SETTING_CHOICE, .choices = "auto|c2h2|ch4|co2|h2o|o2", .fallback = "auto",
	  .help = "The gas to measure; auto takes the one whose line is nearest the middle" },
	{ "path_cm", SETTING_NUMBER, "cm", 0.001, 1e7,
	  .help = "The optical path (default: the standard cart's for the gas)" },
	HERRIOTT_SETTINGS,
	{ "pressure_kPa", SETTING_NUMBER, "kPa", 0.01, 1000, .fallback = "101.325",
	  .help = "Pressure of the gas" },
	{ "temperature_K", SETTING_NUMBER, "K", 230, 370, .fallback = "296",
	  .help = "Temperature of the gas" },
	{ "offset", SETTING_NUMBER, "", -1e30, 1e30, .fallback = "0",
	  .help = "The intensity with this laser off, which is subtracted first" },
	{ "absorbance_base", SETTING_CHOICE, .choices = "e|10", .fallback = "e",
	  .help = "Whether a column of absorbance is a natural or a decimal logarithm" },
	{ "baseline_degree", SETTING_INTEGER, "", 0, BASELINE_MAX_DEGREE, .choices = "auto",
	  .fallback = "auto", .help = "Degree of the baseline; auto also looks for a fringe" },
	{ "at_s", SETTING_NUMBER, "s", 0, 1e6,
	  .help = "Where in a recording the spectrum is taken (default: the middle)" },
	{ "sweeps", SETTING_INTEGER, "", 1, 10000, .fallback = "2",
	  .help = "How many of a recording's sweeps are averaged" },
	{ 0 },
};

const struct flag_spec spectrum_flags[] = {
	{ "assumed_base", FLAG_DOUBT, "The absorbance is assumed to be a natural logarithm" },
	{ "assumed_path", FLAG_DOUBT, "The path length is assumed" },
	{ "assumed_temperature", FLAG_DOUBT, "The temperature is assumed" },
	{ "extrapolated", FLAG_DOUBT, "The temperature is beyond the table of partition sums" },
	{ "missing_points", FLAG_CAUTION, "Rows without a number are left out" },
	{ "not_detected", FLAG_CAUTION, "The gas is within the noise" },
	{ "odd_baseline", FLAG_DOUBT, "The baseline may hide a line that is not listed" },
	{ "odd_width", FLAG_DOUBT, "The line's width does not suit the pressure" },
	{ "weak_lines", FLAG_CAUTION, "The weak lines nearby differ from their listed strength" },
	{ 0 },
};
