// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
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
	{ "max_rebreathing_pct", SETTING_NUMBER, "%", 0, 100, .fallback = "15",
	  .help = "A wash-in is refused if more of the inspired gas had been expired before" },
	{ "first_breath", SETTING_INTEGER, "", 1, MODIFIED_BREATHS_MAX, .fallback = "3",
	  .help = "uniform: the first modified breath of tracer in the regression" },
	{ "last_breath", SETTING_INTEGER, "", 1, MODIFIED_BREATHS_MAX, .fallback = "10",
	  .help = "uniform: the last" },
	{ "window_s", SETTING_NUMBER, "s", 20, 240, .fallback = "60",
	  .help = "inhomogeneous: how much of the wash-in is fitted" },
	{ "unperfused_lung", SETTING_FLAG, .fallback = "yes",
	  .help = "inhomogeneous: the interval allows for ventilated lung without blood flow" },
	{ "perfusion_matching", SETTING_NUMBER, "", -1, 2, .fallback = "0.5",
	  .help = "inhomogeneous: expected spread of blood flow, 0 as volume and 1 as ventilation" },
	{ 0 },
};

const struct flag_spec cardiac_output_flags[] = {
	{ "different_work", FLAG_DOUBT, "The trials were made at different workloads" },
	{ "no_air_breaths", FLAG_DOUBT, "No breath of air precedes the wash-in" },
	{ "no_gas_exchange", FLAG_CAUTION, "Oxygen uptake and CO2 output could not be given" },
	{ "short_washin", FLAG_DOUBT, "The wash-in is too short for the model" },
	{ "tracer_residue", FLAG_CAUTION, "Tracer from an earlier test was taken off" },
	{ "unperfused_lung", FLAG_DOUBT,
	  "The interval could not allow for lung without blood flow" },
	{ "very_uneven", FLAG_DOUBT, "Ventilation is more uneven than the model was tested on" },
	{ "volume_drift", FLAG_DOUBT, "Inspired and expired volumes differ" },
	{ "wide_interval", FLAG_DOUBT, "The wash-in determines the blood flow poorly" },
	{ 0 },
};
