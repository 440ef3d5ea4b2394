/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The cubic smoothing spline of Reinsch, Numer Math 10:177 (1967). */
#ifndef BREATHCART_CORE_NUMERIC_SPLINE_H
#define BREATHCART_CORE_NUMERIC_SPLINE_H

#include <stddef.h>

/*
 * The spline's value at each x, which must rise, in a new array that the caller frees. A straight
 * line passes unchanged, and a sine of period 2 pi @bandwidth is halved.
 */
double *spline_smooth(const double *x, const double *y, size_t count, double bandwidth);

#endif
