// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec oscillometry_settings[] = {
	{ "filter_kPa_s_L", SETTING_NUMBER, "kPa s/L", 0, 1, .fallback = "0",
	  .help = "Resistance of the filter between the sensors and the mouth" },
	{ "reference", SETTING_CHOICE, .choices = "auto|oostveen2013|gochicoa2023|calogero2013",
	  .fallback = "auto",
	  .help = "Predicted values; auto takes the first for adults, else the second" },
	{ 0 },
};

const struct flag_spec oscillometry_flags[] = {
	{ "interpolated", FLAG_CAUTION, "R5 and X5 are interpolated" },
	{ "low_coherence", FLAG_DOUBT, "Pressure and flow are poorly related at a frequency" },
	{ "no_5_hz", FLAG_CAUTION, "No usable frequency lies near 5 Hz" },
	{ "no_resonance", FLAG_CAUTION, "The reactance does not cross zero" },
	{ "pressure_lag", FLAG_WRONG,
	  "The resistance is below zero at some frequency, as when pressure and flow are out of step" },
	{ "short_record", FLAG_DOUBT, "Little of the recording could be used" },
	{ 0 },
};
