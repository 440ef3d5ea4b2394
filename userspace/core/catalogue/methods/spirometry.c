// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/methods.h"

const struct setting_spec spirometry_settings[] = {
	{ "manoeuvre", SETTING_CHOICE, .choices = "forced|slow|mvv|peak-flow", .fallback = "forced",
	  .help = "What the subject did; mvv is maximal voluntary ventilation" },
	{ "reference", SETTING_CHOICE, .choices = "gli2022|gli2012", .fallback = "gli2022",
	  .help = "Predicted values for forced blows; gli2012 also has the flows, and takes group" },
	{ "tlc_L", SETTING_NUMBER, "L", 0.3, 15,
	  .help = "Total lung capacity from another test, to tell restriction" },
	{ "bronchodilator", SETTING_CHOICE, .choices = "before|after",
	  .help = "When a recording was made; it is stored there" },
	{ "post_from_file", SETTING_INTEGER, "", 2, 1000,
	  .help = "The first file from after the bronchodilator, counted from 1" },
	{ "post_from_blow", SETTING_INTEGER, "", 2, 1000, .help = "The first such blow" },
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
