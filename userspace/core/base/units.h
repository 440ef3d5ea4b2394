/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Units, for the edges of the program: inside, everything is SI and fractions are of 1.
 *
 * A unit is a product of the names in units.c: a space multiplies, and a slash divides by the one
 * name after it, as in "kPa s/L", "mmol/min/kPa" and "1/L". A digit after a name is its power, as
 * in "cm3". "" is a pure number. Counted things ("beats", "years", "cps") are pure numbers too.
 */
#ifndef BREATHCART_CORE_BASE_UNITS_H
#define BREATHCART_CORE_BASE_UNITS_H

#include <stdbool.h>

/* Multiply to get SI: 150 * MILLILITRE. */
#define LITRE	       1e-3
#define MILLILITRE     1e-6
#define MINUTE	       60.0
#define KILOPASCAL     1e3
#define MMHG	       133.322387415
#define CMH2O	       98.0665
#define PERCENT	       1e-2
#define PPM	       1e-6
#define PPB	       1e-9
#define ZERO_CELSIUS_K 273.15

enum {
	UNIT_DIMENSIONS = 6
};

/* SI = number * factor + offset */
struct unit {
	double factor;
	double offset;
	signed char powers[UNIT_DIMENSIONS]; /* of m, kg, s, K, mol and V */
};

/* A name is matched as written, and failing that in any letter case. */
bool unit_parse(const char *text, struct unit *unit);
bool unit_compatible(const struct unit *a, const struct unit *b);

/* For a unit that the program itself names: an unknown one is a bug, and aborts. NULL is "". */
struct unit unit_named(const char *text);
double unit_to_si(double number, const char *unit);
double unit_from_si(double si, const char *unit);

#endif
