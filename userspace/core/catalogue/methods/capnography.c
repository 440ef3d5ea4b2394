// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec capnography_settings[] = {
	{ "paco2_kPa", SETTING_NUMBER, "kPa", 1.5, 15,
	  .help = "Arterial PCO2, for Enghoff's and the alveolar dead space" },
	{ 0 },
};

const struct flag_spec capnography_flags[] = {
	{ "no_molar_mass", FLAG_CAUTION, "The molar mass could not be used" },
	{ "rebreathing", FLAG_DOUBT, "The inspired gas holds CO2" },
	{ 0 },
};
