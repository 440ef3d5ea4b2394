/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The length of a laser's path through the gas. */
#ifndef BREATHCART_SPECTROSCOPY_PATH_H
#define BREATHCART_SPECTROSCOPY_PATH_H

#include "base/settings.h"
#include "physics/lines.h"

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

/* The standard cart's path for this gas. */
double path_standard_cm(enum absorber gas);

/*
 * The setting @key if given, else the Herriott cell's geometry if given, else the standard path.
 * Giving both is a wrong call.
 */
int path_from_settings(const struct settings *settings, const char *key, enum absorber gas,
		       double *path_cm, struct error *error);

#endif
