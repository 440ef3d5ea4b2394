/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Settings and signals that many methods, protocols and scenarios share. */
#ifndef BREATHCART_CORE_CATALOGUE_SETTINGS_H
#define BREATHCART_CORE_CATALOGUE_SETTINGS_H

#include "core/trial/trial.h"

/* name, id, sex, age, height_cm, weight_kg, group */
extern const struct setting_spec subject_settings[];

/* pressure_kPa, room_temperature_C, room_humidity_pct */
extern const struct setting_spec room_settings[];

/* apparatus_mL, reinspired_mL, gas_response_s: the cart gives them to each recording. */
extern const struct setting_spec apparatus_settings[];

/* bronchodilator, reject, accept and more: which attempts count, and as what */
extern const struct setting_spec attempt_settings[];

/* gas_basis, viscosity, and the delays of single signals */
extern const struct setting_spec preparation_settings[];

/* How a file is read: inspiration, flow_conditions, gas_delay_s, calibration and more */
extern const struct setting_spec input_settings[];

/* For a method's table of signals. */
#define FLOW_SIGNAL(needed)                                                                   \
	{                                                                                     \
		.name = "flow", .unit = "L/s", .kind = SIGNAL_DIRECTED, .required = (needed), \
		.help = "Flow at the mouth"                                                   \
	}
#define GAS_SIGNAL(gas, in_unit, needed, text)                                              \
	{                                                                                   \
		.name = (gas), .unit = (in_unit), .kind = SIGNAL_GAS, .required = (needed), \
		.help = (text)                                                              \
	}

/* The gas delay in s: as set, else 0 for a table. NaN when it is to be measured. */
double trial_gas_delay_s(const struct trial *trial);

#endif
