// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/flags.h"
#include "core/catalogue/methods.h"

#define WINDOW(state, usual)                                                                 \
	{ state "_from_s",                                                                   \
	  SETTING_NUMBER,                                                                    \
	  "s",                                                                               \
	  0,                                                                                 \
	  1e6,                                                                               \
	  .help = "From the test's start to the time averaged as " state " (default: " usual \
		  ")" },                                                                     \
	{                                                                                    \
		state "_to_s", SETTING_NUMBER, "s", 1, 1e6,                                  \
			.help = "The end of that time (default: a minute later)"             \
	}

const struct setting_spec voc_settings[] = {
	{ "compounds", SETTING_TEXT, .fallback = "isoprene,acetone",
	  .help = "As isoprene,methanol:mz=33:k=2.4, with any of mz, k (1e-9 cm3/s), factor, partition, room_cps, room_ppb" },
	{ "subtract_room", SETTING_FLAG, .fallback = "no",
	  .help = "Subtract the room's concentration from the breath's" },
	{ "inlet", SETTING_CHOICE, .choices = "auto|shutter|direct", .fallback = "auto",
	  .help = "Whether the PTR-MS samples behind a shutter, or sees whole breaths" },
	{ "tracer_mz", SETTING_NUMBER, "", 1, 2000,
	  .help = "The ion that shows the exhalations (default: 59, else the first compound's)" },
	{ "voc_delay_s", SETTING_NUMBER, "s", 0, 300,
	  .help = "How far the count rates lag the other signals (default: 10 behind a shutter, else 0)" },
	{ "co2_delay_s", SETTING_NUMBER, "s", 0, 300, .fallback = "45",
	  .help = "How far the CO2 behind the shutter lags" },
	{ "table_offset_s", SETTING_NUMBER, "s", -1e10, 1e10, .choices = "start", .fallback = "0",
	  .help = "Added to the times of further files; start lines up their first rows" },
	{ "dead_space_mL", SETTING_NUMBER, "mL", 0, 1000,
	  .help = "Anatomic and apparatus (default: 200, or 40 % of a smaller subject's breath)" },
	{ "rest_cardiac_output_L_min", SETTING_NUMBER, "L/min", 0.1, 30,
	  .help = "For the mixed venous concentration at rest, without a monitor" },
	{ "median_s", SETTING_INTEGER, "s", 1, 600, .fallback = "20",
	  .help = "The width of the median filter" },
	WINDOW("rest", "60"),
	WINDOW("work", "the first load's last minute"),
	WINDOW("supine", "that stage's last minute"),
	{ "drift_pressure_mbar", SETTING_NUMBER, "mbar", 0.5, 10, .fallback = "2.3",
	  .help = "In place of the signal" },
	{ "drift_temperature_C", SETTING_NUMBER, "°C", 0, 250, .fallback = "52",
	  .help = "In place of the signal" },
	{ "drift_voltage_V", SETTING_NUMBER, "V", 100, 2000, .fallback = "600",
	  .help = "In place of the signal" },
	{ "min_drift_pressure_mbar", SETTING_NUMBER, "mbar", 0, 10, .fallback = "2.2",
	  .help = "Readings below this are missing" },
	{ "drift_length_cm", SETTING_NUMBER, "cm", 1, 50, .fallback = "9.2",
	  .help = "The length of the drift tube" },
	{ "mobility_cm2_V_s", SETTING_NUMBER, "cm2/V/s", 1, 5, .fallback = "2.8",
	  .help = "The reduced mobility of the primary ion" },
	{ "isotope_ratio", SETTING_NUMBER, "", 1, 1e5, .fallback = "500",
	  .help = "The primary ion over the count rate at m/z 21" },
	{ "cluster_weight", SETTING_NUMBER, "", 0, 10, .fallback = "1",
	  .help = "How much the water cluster at m/z 37 adds to the primary ion" },
	{ "primary_cps", SETTING_NUMBER, "cps", 1, 1e12,
	  .help = "The count rate of H3O+, in place of m/z 21; 1e6 for normalised counts" },
	{ "transmission", SETTING_TEXT,
	  .help = "The analyser's relative transmission by mass, as 21:0.6,37:0.8,69:1 (default: even)" },
	{ 0 },
};

const struct flag_spec voc_flags[] = {
	{ "compound_missing", FLAG_CAUTION, "A compound has no count rate" },
	{ "drift_assumed", FLAG_DOUBT, "Conditions of the drift tube are assumed" },
	{ "high_room", FLAG_DOUBT, "The room's air holds much of a compound" },
	{ "low_drift_pressure", FLAG_CAUTION, "Readings are left out for a low drift pressure" },
	{ "no_concentration", FLAG_CAUTION, "No reading of a compound is usable" },
	{ "no_exhalations", FLAG_DOUBT, "No exhalation stands out of the ion trace" },
	{ "no_primary", FLAG_CAUTION, "Readings lack the primary ion" },
	{ "no_ventilation", FLAG_CAUTION, "The flow gives no ventilation" },
	{ "odd_concentration", FLAG_DOUBT, "A concentration is unlike any breath's" },
	{ "odd_primary", FLAG_WRONG, "The primary ion's count rate is unlike any instrument's" },
	{ "parasitic_ions", FLAG_DOUBT, "Parasitic ions exceed their limit" },
	{ "peak_at_gap", FLAG_DOUBT, "A peak lies beside missing values" },
	{ "primary_depleted", FLAG_CAUTION,
	  "Readings are left out, as the primary ion is depleted" },
	{ "primary_multiplied", FLAG_NOTE, "m/z 21 is taken to be multiplied up already" },
	{ "stages_assumed", FLAG_NOTE, "The times of rest and work are assumed" },
	{ "venous_low", FLAG_NOTE, "A mixed venous value is a lower bound" },
	{ "window_missing", FLAG_CAUTION, "A window has too few readings" },
	{ 0 },
};
