/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The length of a laser's path through the gas. */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_PATH_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_PATH_H

#include "core/base/settings.h"
#include "core/catalogue/methods.h"
#include "core/physics/lines.h"

/* The standard cart's path for this gas. */
double path_standard_cm(enum absorber gas);

/*
 * The setting @key if given, else the Herriott cell's geometry if given, else the standard path.
 * Giving both is a wrong call.
 */
int path_from_settings(const struct settings *settings, const char *key, enum absorber gas,
		       double *path_cm, struct error *error);

#endif
