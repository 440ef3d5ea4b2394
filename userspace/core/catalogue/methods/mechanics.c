// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec mechanics_settings[] = {
	{ "test", SETTING_CHOICE, .choices = "auto|p01|compliance|pressures", .fallback = "auto",
	  .help = "What was done; auto takes all that the signals show" },
	{ 0 },
};

const struct flag_spec mechanics_flags[] = {
	{ "balloon_position", FLAG_WRONG,
	  "The oesophageal balloon is misplaced, or a sign is wrong" },
	{ "negative_resistance", FLAG_WRONG, "The lung's resistance is not above zero" },
	{ "no_static_curve", FLAG_CAUTION, "The deflation gives no static compliance" },
	{ "oesophageal_spasm", FLAG_CAUTION, "Breaths are left out for a swallow or a spasm" },
	{ "short_occlusion", FLAG_CAUTION, "An occlusion is too short for P0.1" },
	{ "unclear_onset", FLAG_CAUTION, "The start of an occluded effort is unclear" },
	{ 0 },
};
