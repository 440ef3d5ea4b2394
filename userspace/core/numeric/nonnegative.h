/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_CORE_NUMERIC_NONNEGATIVE_H
#define BREATHCART_CORE_NUMERIC_NONNEGATIVE_H

#include <stdbool.h>
#include <stddef.h>

/*
 * The x >= 0 with the least |design x - y|^2 + ridge |x|^2, by the active set of Lawson and Hanson.
 * The design is given row by row, and the ridge is positive. False when it does not settle.
 */
bool fit_nonnegative(const double *design, const double *y, size_t rows, size_t columns,
		     double ridge, double *x);

#endif
