// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/methods.h"

const struct setting_spec mechanics_settings[] = {
	{ "test", SETTING_CHOICE, .choices = "auto|p01|compliance|pressures", .fallback = "auto",
	  .help = "What was done; auto takes all that the signals show" },
	{ 0 },
};
