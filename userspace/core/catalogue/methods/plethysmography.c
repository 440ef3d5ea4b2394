// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec plethysmography_settings[] = {
	{ "box_L_per_kPa", SETTING_NUMBER, "L/kPa", 0.01, 1000,
	  .help = "Volume for each unit of the box's pressure, with the subject inside" },
	{ "box_leak_s", SETTING_NUMBER, "s", 0.5, 1e6,
	  .help = "Time constant of the box's leak, with the subject inside" },
	{ "empty_box_L_per_kPa", SETTING_NUMBER, "L/kPa", 0.01, 1000,
	  .help = "The empty box's factor, as calibrated; it needs box_volume_L and weight_kg" },
	{ "empty_box_leak_s", SETTING_NUMBER, "s", 0.5, 1e6,
	  .help = "The empty box's time constant, as calibrated" },
	{ "box_volume_L", SETTING_NUMBER, "L", 10, 3000, .help = "Volume of the empty box" },
	{ "warming_s", SETTING_NUMBER, "s", 0, 0.3,
	  .help = "Time constant with which inspired gas warms (default: fitted)" },
	{ "fvc_L", SETTING_NUMBER, "L", 0.2, 10,
	  .help = "FVC from spirometry, to judge the linked vital capacity" },
	{ 0 },
};

const struct flag_spec plethysmography_flags[] = {
	{ "box_leak_unknown", FLAG_DOUBT, "The box's leak was estimated from the breaths" },
	{ "fast_panting", FLAG_DOUBT, "The panting is too fast" },
	{ "few_pants", FLAG_DOUBT, "An occlusion has fewer than two pants" },
	{ "hard_panting", FLAG_DOUBT, "The panting is too hard" },
	{ "no_resistance", FLAG_CAUTION, "The breaths give no resistance" },
	{ "unfinished_manoeuvre", FLAG_DOUBT, "The vital capacity after an occlusion is cut off" },
	{ "unsteady_level", FLAG_DOUBT, "The end-expiratory level wanders" },
	{ "warming_uncertain", FLAG_DOUBT,
	  "The breaths hardly tell the lag of warming from resistance" },
	{ 0 },
};
