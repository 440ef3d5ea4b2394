// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

const struct setting_spec rebreathing_settings[] = {
	{ "paco2_kPa", SETTING_NUMBER, "kPa", 1.5, 15,
	  .help = "Arterial PCO2 of a blood sample taken on air" },
	{ "arterial", SETTING_CHOICE, .choices = "alveolar|end-tidal", .fallback = "alveolar",
	  .help = "What stands for arterial PCO2 without a sample" },
	{ "curve", SETTING_CHOICE, .choices = "douglas|mchardy", .fallback = "douglas",
	  .help = "The dissociation curve; McHardy's takes no haemoglobin or base excess" },
	{ "hb_g_dL", SETTING_NUMBER, "g/dL", 3, 25, .fallback = "15", .help = "Haemoglobin" },
	{ "base_excess_mmol_L", SETTING_NUMBER, "mmol/L", -15, 15, .fallback = "0",
	  .help = "Base excess" },
	{ "rer", SETTING_NUMBER, "", 0.6, 1.5, .fallback = "0.85",
	  .help = "Exchange ratio on air, for the gas that oxygen uptake removes" },
	{ "recirculation_s", SETTING_NUMBER, "s", 5, 40, .fallback = "15",
	  .help = "Time on the bag after which blood comes round again" },
	{ "heart_bpm", SETTING_NUMBER, "bpm", 30, 220,
	  .help = "Heart rate, for the stroke volume" },
	{ 0 },
};

const struct flag_spec rebreathing_flags[] = {
	{ "high_output", FLAG_WRONG, "The cardiac output is implausibly high, as with a leak" },
	{ "no_equilibrium", FLAG_DOUBT, "The bag and the blood reach no equilibrium" },
	{ "recirculation", FLAG_DOUBT, "Blood may have come round again" },
	{ "uneven_lung", FLAG_DOUBT, "Slowly ventilated regions may not have reached equilibrium" },
	{ 0 },
};
