// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"

const struct flag_spec end_tidal_flags[] = {
	{ "decisions_differ", FLAG_CAUTION,
	  "The shutter's live decisions differ from those of the analysis" },
	{ "diluted", FLAG_DOUBT, "The sampled gas is diluted by dead space" },
	{ "few_sampled", FLAG_DOUBT, "The shutter opened on few breaths" },
	{ "no_co2", FLAG_CAUTION, "The sampled CO2 could not be given" },
	{ "shutter_late", FLAG_DOUBT, "The shutter closed late" },
	{ "shutter_stuck", FLAG_WRONG, "The shutter did not follow a decision" },
	{ "shutter_undecided", FLAG_DOUBT, "The shutter moved without a decision" },
	{ 0 },
};
