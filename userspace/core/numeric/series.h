/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Arrays of samples. An index may be fractional, and NaN marks a missing sample. */
#ifndef BREATHCART_CORE_NUMERIC_SERIES_H
#define BREATHCART_CORE_NUMERIC_SERIES_H

#include <stdbool.h>
#include <stddef.h>

/* Linear interpolation; an index outside the array gives the nearest end. */
double series_at(const double *values, size_t count, double index);

/* The fractional index at which a series that never falls reaches a value, kept within it. */
double series_locate(const double *rising, size_t count, double value);

/* y at a given x, on a curve whose x never falls. */
double series_interpolate(const double *x, const double *y, size_t count, double at);

/* The integral between two indices of the line through the samples; times the period for time. */
double series_integral(const double *values, size_t count, double from, double to);

bool series_has_gap(const double *values, size_t count);

/* The index of the first largest or smallest sample that is not missing; 0 if there is none. */
size_t series_argmax(const double *values, size_t count);
size_t series_argmin(const double *values, size_t count);

/* The rest return a new array of the same length, which the caller frees. */

/* The running integral by trapezoids, from 0. It is NaN from the first missing sample on. */
double *series_cumulate(const double *values, size_t count, double period);

/* The least-squares slope over half_width samples on each side, and fewer at the ends. */
double *series_slope(const double *values, size_t count, double period, size_t half_width);

/* The mean over half_width samples on each side. Missing samples stay so and are left out. */
double *series_smooth(const double *values, size_t count, size_t half_width);

/* out[i] = values[i + samples], which undoes a delay; NaN beyond the ends. */
double *series_advance(const double *values, size_t count, double samples);

#endif
