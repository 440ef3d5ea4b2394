/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A laser's wavenumber axis, from the fringes of an etalon. */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_ETALON_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_ETALON_H

#include <stddef.h>

#include "core/base/error.h"

struct etalon_axis {
	size_t fringes;
	double scatter; /* of the peaks about the axis, in fringes */
};

/*
 * Finds the peaks of @transmission from point @from on, and fits a cubic to their order. Writes the
 * order at each of the @points: it rises by one from each peak to the next.
 */
int etalon_find_order(const double *transmission, size_t from, size_t points, double *order,
		      struct etalon_axis *axis, struct error *error);

#endif
