/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The settings of each method, one file each in methods/. They stand apart from the methods because
 * the daemon checks and stores them without holding a method.
 */
#ifndef BREATHCART_CORE_CATALOGUE_METHODS_H
#define BREATHCART_CORE_CATALOGUE_METHODS_H

#include "core/base/settings.h"

extern const struct setting_spec capnography_settings[];
extern const struct setting_spec cardiac_output_settings[];
extern const struct setting_spec diffusion_settings[];
extern const struct setting_spec exercise_settings[];
extern const struct setting_spec mechanics_settings[];
extern const struct setting_spec nitric_oxide_settings[];
extern const struct setting_spec oscillometry_settings[];
extern const struct setting_spec plethysmography_settings[];
extern const struct setting_spec rebreathing_settings[];
extern const struct setting_spec spectrum_settings[];
extern const struct setting_spec spirometry_settings[];
extern const struct setting_spec voc_settings[];
extern const struct setting_spec washout_settings[];

#define MODIFIED_BREATHS_MAX 30

#define BASELINE_MAX_DEGREE 7

/* gas_response_s and reinspired_mL, for a method's own table of settings. */
#define GAS_LAG_SETTINGS                                                                      \
	{ .key = "gas_response_s",                                                            \
	  .type = SETTING_NUMBER,                                                             \
	  .unit = "s",                                                                        \
	  .max = 2,                                                                           \
	  .help = "The analyser's 10 to 90 % rise time; measured with gas_delay_s=auto" },    \
	{                                                                                     \
		.key = "reinspired_mL", .type = SETTING_NUMBER, .unit = "mL", .max = 500,     \
		.fallback = "0", .help = "Apparatus dead space beyond the gas sampling point" \
	}

/* For a table of settings. */
#define HERRIOTT_SETTINGS                                                                            \
	{ "mirror_separation_mm",                                                                    \
	  SETTING_NUMBER,                                                                            \
	  "mm",                                                                                      \
	  1,                                                                                         \
	  5000,                                                                                      \
	  .help = "The Herriott cell's length along its axis, to take the path from its geometry" }, \
	{                                                                                            \
		"reflections", SETTING_INTEGER, "", 0, 1000,                                         \
			.fallback = "20",                                                            \
			.help = "Reflections in the Herriott cell, with mirror_separation_mm"        \
	}

#endif
