// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec spirometry_settings[] = {
	{ "manoeuvre", SETTING_CHOICE, .choices = "forced|slow|mvv|peak-flow", .fallback = "forced",
	  .help = "What the subject did; mvv is maximal voluntary ventilation" },
	{ "reference", SETTING_CHOICE, .choices = "gli2022|gli2012|nhanes3", .fallback = "gli2022",
	  .help = "Predicted values for forced blows; gli2012 and nhanes3 also have flows, and take group" },
	{ "tlc_L", SETTING_NUMBER, "L", 0.3, 15,
	  .help = "Total lung capacity from another test, to tell restriction" },
	{ "response_rule", SETTING_CHOICE, .choices = "2022|2005", .fallback = "2022",
	  .help = "A response is over 10 % of predicted (2022), or 12 % of baseline and 0.2 L (2005)" },
	{ "dead_zone_mL_s", SETTING_NUMBER, "mL/s", 0, 15, .fallback = "0",
	  .help = "Less flow than this counts as none, for a sensor whose zero wanders" },
	{ "pef_repeat_L_s", SETTING_NUMBER, "L/s", 0, 5, .fallback = "0.67",
	  .help = "How far the two best peak flows may differ" },
	{ "mvv_s", SETTING_NUMBER, "s", 5, 60, .fallback = "12",
	  .help = "The time over which maximal voluntary ventilation is counted" },
	{ 0 },
};

const struct flag_spec spirometry_flags[] = {
	{ "early_end", FLAG_DOUBT, "A blow ends before the lung is empty" },
	{ "glottic_closure", FLAG_DOUBT, "The glottis closed during a blow" },
	{ "hesitation", FLAG_DOUBT, "A pause at full lungs lowers the flows" },
	{ "lungs_not_full", FLAG_DOUBT, "A blow did not start from full lungs" },
	{ "no_acceptable_blow", FLAG_WRONG, "No blow is acceptable" },
	{ "no_level", FLAG_CAUTION, "No quiet breathing precedes the vital capacity" },
	{ "no_ratio", FLAG_CAUTION, "FEV1/FVC cannot be given" },
	{ "no_usable_blow", FLAG_WRONG, "No blow is usable" },
	{ "pattern_uncertain", FLAG_DOUBT, "The pattern rests on no acceptable or finished blow" },
	{ "saturated", FLAG_WRONG, "The flow sensor seems saturated" },
	{ "slow_breathing", FLAG_DOUBT, "The breathing is too slow for a maximal ventilation" },
	{ "slow_rise", FLAG_DOUBT, "The flow rises slowly to its peak" },
	{ "slow_start", FLAG_DOUBT, "A blow starts slowly" },
	{ "unfinished_blows", FLAG_DOUBT, "No blow that counts reaches a plateau" },
	{ "unstable_level", FLAG_DOUBT, "The end-expiratory level is not steady" },
	{ 0 },
};
