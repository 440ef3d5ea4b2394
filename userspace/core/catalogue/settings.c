// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/catalogue/settings.h"

const struct setting_spec subject_settings[] = {
	{ "name", SETTING_TEXT, .help = "The subject's name, for the report" },
	{ "id", SETTING_TEXT, .help = "The subject's identifier, for the report" },
	{ "sex", SETTING_CHOICE, .choices = "female|male", .help = "Sex, for predicted values" },
	{ "age", SETTING_NUMBER, "years", 0, 120, .help = "Age, with decimals" },
	{ "height_cm", SETTING_NUMBER, "cm", 30, 260, .help = "Standing height" },
	{ "weight_kg", SETTING_NUMBER, "kg", 0.3, 400, .help = "Body mass" },
	{ "group", SETTING_CHOICE,
	  .choices = "caucasian|afr_am|ne_asia|se_asia|other|mexican_american",
	  .help = "Ancestry group, for the gli2012 and nhanes3 equations only" },
	{ 0 },
};

const struct setting_spec room_settings[] = {
	{ "pressure_kPa", SETTING_NUMBER, "kPa", 30, 300, .fallback = "101.325",
	  .help = "Barometric pressure" },
	{ "room_temperature_C", SETTING_NUMBER, "°C", -10, 50, .fallback = "22",
	  .help = "Temperature of the room" },
	{ "room_humidity_pct", SETTING_NUMBER, "%", 0, 100, .fallback = "50",
	  .help = "Relative humidity of the room" },
	{ 0 },
};

const struct setting_spec apparatus_settings[] = {
	{ "apparatus_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Dead space between the lips and the gas sampling point, or the occluder",
	  .aliases = "apparatus_dead_space_mL" },
	{ "reinspired_mL", SETTING_NUMBER, "mL", 0, 500, .fallback = "0",
	  .help = "Dead space beyond the gas sampling point; fitted where the breaths show it" },
	{ "gas_response_s", SETTING_NUMBER, "s", 0, 2,
	  .help = "The analyser's 10 to 90 % rise time; measured with gas_delay_s=auto" },
	{ 0 },
};

const struct setting_spec attempt_settings[] = {
	{ "bronchodilator", SETTING_CHOICE, .choices = "before|after",
	  .help = "When a recording was made; it is stored there" },
	{ "post_from_file", SETTING_INTEGER, "", 2, 1000,
	  .help = "The first file from after the bronchodilator, counted from 1" },
	{ "post_from_attempt", SETTING_INTEGER, "", 2, 1000, .help = "The first such attempt",
	  .aliases = "post_from_blow" },
	{ "drug", SETTING_TEXT, .help = "The bronchodilator and its dose, for the report" },
	{ "reject", SETTING_TEXT, .help = "Attempts to leave out, by number, as 2,5" },
	{ "accept", SETTING_TEXT, .help = "Attempts to count whatever their verdict" },
	{ 0 },
};

#define OWN_DELAY(signal, what)                                         \
	{                                                               \
		signal "_delay_s", SETTING_NUMBER, "s", -5, 30, "auto", \
			.help = "How far " what " lags the flow"        \
	}

const struct setting_spec preparation_settings[] = {
	OWN_DELAY("co2", "CO2, if not by gas_delay_s,"),
	OWN_DELAY("o2", "O2, if not by gas_delay_s,"),
	OWN_DELAY("molar_mass", "the molar mass, if not by gas_delay_s,"),
	OWN_DELAY("mouth_pressure", "the mouth's pressure"),
	OWN_DELAY("box_pressure", "the box's pressure"),
	OWN_DELAY("oesophageal_pressure", "the oesophageal pressure"),
	{ "gas_basis", SETTING_CHOICE, .choices = "auto|wet|dry", .fallback = "auto",
	  .help = "Whether o2 and co2 are fractions of the saturated gas, or of dried gas" },
	{ "viscosity", SETTING_FLAG,
	  .help = "Correct a pneumotachograph for the gas (default: yes for a recording)" },
	{ 0 },
};

const struct setting_spec input_settings[] = {
	{ "inspiration", SETTING_CHOICE, .choices = "negative|positive", .fallback = "negative",
	  .help = "The sign of inspiration in a table" },
	{ "flow_conditions", SETTING_CHOICE, .choices = "btps|atp|atps", .fallback = "btps",
	  .help = "A table's flow and volume: at body conditions, the room's, or the room's saturated" },
	{ "gas_delay_s", SETTING_NUMBER, "s", -5, 30, .choices = "auto",
	  .help = "How far the gas signals lag the flow (default: 0 for a table, auto for a recording)" },
	{ "calibration", SETTING_FILE,
	  .help = "A calibration file to use in place of the one in a recording" },
	{ "rate_Hz", SETTING_NUMBER, "Hz", 0.001, 1e5,
	  .help = "The sample rate of a table that has no time column" },
	{ "decimal_mark", SETTING_CHOICE, .choices = "point|comma",
	  .help = "The decimal mark of a table (default: as its numbers show)" },
	{ "sheet", SETTING_TEXT,
	  .help = "The worksheet to read, by name or number (default: the first with the signals)" },
	{ "block", SETTING_INTEGER, "", 1, 1e6,
	  .help = "The one block or blow to read of a file that has several (default: each is a trial)" },
	{ 0 },
};

double trial_gas_delay_s(const struct trial *trial)
{
	if (!settings_given(&trial->settings, "gas_delay_s") && !trial->is_recording)
		return 0;
	return settings_number(&trial->settings, "gas_delay_s");
}
