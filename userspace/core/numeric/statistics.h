/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Summaries of samples. Each leaves out NaN, and gives NaN when too few remain. */
#ifndef BREATHCART_CORE_NUMERIC_STATISTICS_H
#define BREATHCART_CORE_NUMERIC_STATISTICS_H

#include <stddef.h>

double stats_mean(const double *values, size_t count);
double stats_sd(const double *values, size_t count);
double stats_median(const double *values, size_t count);

/* The median of one field of an array of structures: its first, and a structure's size. */
double stats_median_of(const double *first, size_t stride, size_t count);

/* The share is from 0 to 1; neighbours are interpolated. */
double stats_quantile(const double *values, size_t count, double share);

/* The median absolute deviation, scaled to be the standard deviation of normal data. */
double stats_robust_sd(const double *values, size_t count);

/* Student's t for a two-sided 95 % interval. */
double stats_t95(double degrees_of_freedom);

/* y = intercept + slope * x by least squares, with standard errors. */
struct line {
	double intercept, slope;
	double intercept_error, slope_error;
	double residual_sd, r2;
	size_t count;
};

struct line stats_line(const double *x, const double *y, size_t count);

#endif
