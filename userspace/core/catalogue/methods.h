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
