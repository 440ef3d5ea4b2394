// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/methods.h"

const struct setting_spec oscillometry_settings[] = {
	{ "filter_kPa_s_L", SETTING_NUMBER, "kPa s/L", 0, 1, .fallback = "0",
	  .help = "Resistance of the filter between the sensors and the mouth" },
	{ 0 },
};
