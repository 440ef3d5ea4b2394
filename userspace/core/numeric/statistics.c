// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/numeric/statistics.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/base/memory.h"

#define MAD_TO_SD 1.482602218505602

/* Copies the samples that are not missing, and lowers the count to theirs. */
static double *present(const double *values, size_t *count)
{
	double *kept = xrealloc(NULL, *count, sizeof(*kept));
	size_t used = 0;

	for (size_t i = 0; i < *count; i++)
		if (!isnan(values[i]))
			kept[used++] = values[i];
	*count = used;
	return kept;
}

double stats_mean(const double *values, size_t count)
{
	size_t used = 0;
	double sum = 0;

	for (size_t i = 0; i < count; i++) {
		if (!isnan(values[i])) {
			sum += values[i];
			used++;
		}
	}
	return used ? sum / (double)used : NAN;
}

double stats_sd(const double *values, size_t count)
{
	autofree double *kept = present(values, &count);

	return count > 1 ? gsl_stats_sd(kept, 1, count) : NAN;
}

double stats_quantile(const double *values, size_t count, double share)
{
	autofree double *kept = present(values, &count);
	double rank, below;

	if (!count)
		return NAN;
	rank = fmin(fmax(share, 0), 1) * (double)(count - 1);
	below = gsl_stats_select(kept, 1, count, (size_t)rank);
	if (rank == floor(rank))
		return below;
	return below +
	       (rank - floor(rank)) * (gsl_stats_select(kept, 1, count, (size_t)rank + 1) - below);
}

double stats_median(const double *values, size_t count)
{
	return stats_quantile(values, count, 0.5);
}

double stats_median_of(const double *first, size_t stride, size_t count)
{
	autofree double *values = xrealloc(NULL, count, sizeof(*values));

	for (size_t i = 0; i < count; i++)
		values[i] = *(const double *)((const char *)first + i * stride);
	return stats_median(values, count);
}

double stats_robust_sd(const double *values, size_t count)
{
	autofree double *deviation = present(values, &count);
	double median = stats_median(deviation, count);

	for (size_t i = 0; i < count; i++)
		deviation[i] = fabs(deviation[i] - median);
	return MAD_TO_SD * stats_median(deviation, count);
}

double stats_t95(double degrees_of_freedom)
{
	return degrees_of_freedom >= 1 ? gsl_cdf_tdist_Pinv(0.975, degrees_of_freedom) : NAN;
}

struct line stats_line(const double *x, const double *y, size_t count)
{
	struct line line = { NAN, NAN, NAN, NAN, NAN, NAN, 0 };
	double mean_x = 0, mean_y = 0, xx = 0, xy = 0, yy = 0, n = 0;

	for (size_t i = 0; i < count; i++) {
		double dx = x[i] - mean_x, dy = y[i] - mean_y;

		if (isnan(dx + dy))
			continue;
		n = (double)++line.count;
		mean_x += dx / n;
		mean_y += dy / n;
		xx += dx * (x[i] - mean_x);
		xy += dx * (y[i] - mean_y);
		yy += dy * (y[i] - mean_y);
	}
	if (xx <= 0)
		return line;
	line.slope = xy / xx;
	line.intercept = mean_y - line.slope * mean_x;
	line.r2 = xy * xy / (xx * yy);
	if (line.count > 2) {
		line.residual_sd = sqrt(fmax(yy - line.slope * xy, 0) / (n - 2));
		line.slope_error = line.residual_sd / sqrt(xx);
		line.intercept_error = line.residual_sd * sqrt(1 / n + mean_x * mean_x / xx);
	}
	return line;
}
