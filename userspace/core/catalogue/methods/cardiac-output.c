// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/methods.h"

const struct setting_spec cardiac_output_settings[] = {
	{ "model", SETTING_CHOICE, .choices = "uniform|inhomogeneous", .fallback = "inhomogeneous",
	  .help = "One well-mixed lung, as published; or uneven ventilation and recirculation" },
	{ "bunsen_c2h2", SETTING_NUMBER, "", 0.1, 3, .fallback = "0.74",
	  .help = "Acetylene's solubility in blood, mL STPD per mL and atm; unverified" },
	{ "bunsen_ch4", SETTING_NUMBER, "", 0, 0.3, .fallback = "0.03",
	  .help = "Methane's, likewise" },
	{ "tissue_fraction", SETTING_NUMBER, "", 0, 1, .fallback = "0.2",
	  .help = "The lung's tissue over its gas volume; inhomogeneous fits it from there" },
	{ "apparatus_dead_space_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Between the lasers and the lips; taken off the lung volume" },
	{ "max_rebreathing_pct", SETTING_NUMBER, "%", 0, 100, .fallback = "15",
	  .help = "A wash-in is refused if more of the inspired gas had been expired before" },
	{ "first_breath", SETTING_INTEGER, "", 1, MODIFIED_BREATHS_MAX, .fallback = "3",
	  .help = "uniform: the first modified breath of tracer in the regression" },
	{ "last_breath", SETTING_INTEGER, "", 1, MODIFIED_BREATHS_MAX, .fallback = "10",
	  .help = "uniform: the last" },
	{ "window_s", SETTING_NUMBER, "s", 20, 240, .fallback = "60",
	  .help = "inhomogeneous: how much of the wash-in is fitted" },
	{ "perfusion_matching", SETTING_NUMBER, "", -1, 2, .fallback = "0.5",
	  .help = "inhomogeneous: expected spread of blood flow, 0 as volume and 1 as ventilation" },
	{ 0 },
};
