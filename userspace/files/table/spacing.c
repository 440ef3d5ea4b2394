// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/spacing.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_sort.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>

#include "core/base/memory.h"

#define NEIGHBOURS     16 /* on each side of a step, to judge it by */
#define SURVEYED_STEPS 4096
#define EVEN_TOLERANCE 0.01 /* of a step */
#define GAP_IF_STEADY  1.75 /* A lost sample doubles the step. */
#define GAP_IF_UNEVEN  4.0
#define STEADY_SPREAD  1.3 /* The upper quartile of the steps over the lower. */

double spacing_usual_step(const double *time_s, size_t count)
{
	size_t stride = (count / SURVEYED_STEPS) | 1, found = 0;
	autofree double *steps = xcalloc(count / stride + 1, sizeof(*steps));

	for (size_t i = 1; i < count; i += stride)
		if (time_s[i] > time_s[i - 1])
			steps[found++] = time_s[i] - time_s[i - 1];
	if (!found)
		return (time_s[count - 1] - time_s[0]) / (double)(count - 1);
	return gsl_stats_select(steps, 1, found, (found - 1) / 2);
}

/* Whether the step stands out from those that end at the samples first to last - 1. */
static bool stands_out(const double *time_s, size_t first, size_t last, double step_s,
		       double *usual_s)
{
	double steps[NEIGHBOURS], upper;
	size_t count = 0, as_long = 0;

	for (size_t i = first; i < last; i++) {
		steps[count] = time_s[i] - time_s[i - 1];
		as_long += steps[count++] * GAP_IF_STEADY >= step_s;
		if (as_long > (last - first) / 4)
			return false;
	}
	if (!count)
		return true;
	gsl_sort(steps, 1, count);
	upper = steps[count - 1 - count / 4];
	*usual_s = fmax(*usual_s, steps[count / 2]);
	return upper <= STEADY_SPREAD * steps[count / 4] || step_s > GAP_IF_UNEVEN * upper;
}

/* Each side is asked alone, so that a change of rate is no gap. */
double spacing_gap(const double *time_s, size_t count, size_t index)
{
	size_t first = index > NEIGHBOURS ? index - NEIGHBOURS : 1;
	size_t last = index + 1 + NEIGHBOURS < count ? index + 1 + NEIGHBOURS : count;
	double step_s = time_s[index] - time_s[index - 1], usual_s = 0;
	bool few_before = index - first < NEIGHBOURS / 4,
	     few_after = last - index <= NEIGHBOURS / 4;

	if ((!few_before || few_after) && !stands_out(time_s, first, index, step_s, &usual_s))
		return 0;
	if ((!few_after || few_before) && !stands_out(time_s, index + 1, last, step_s, &usual_s))
		return 0;
	return usual_s;
}

static bool follows(const double *time_s, const struct grid *grid, double tolerance_s)
{
	for (size_t i = 0; i < grid->count; i++)
		if (!(fabs(time_s[i] - grid->start_s - (double)i * grid->step_s) <= tolerance_s))
			return false;
	return grid->step_s > 0;
}

/* Rounded times step by only two amounts, which differ by the last digit. 0 if they do not. */
static double last_digit(const double *time_s, size_t count, bool *repeats)
{
	double least = INFINITY, most = 0;

	for (size_t i = 1; i < count; i++) {
		least = fmin(least, time_s[i] - time_s[i - 1]);
		most = fmax(most, time_s[i] - time_s[i - 1]);
	}
	*repeats = least == 0;
	for (size_t i = 1; i < count; i++) {
		double step_s = time_s[i] - time_s[i - 1];

		if (fmin(step_s - least, most - step_s) > EVEN_TOLERANCE * (most - least))
			return 0;
		if (!*repeats && step_s > 1.5 * least && spacing_gap(time_s, count, i))
			return 0;
	}
	return most - least;
}

/* The line through the samples at which the written time changes. */
static bool fit_ticks(const double *time_s, struct grid *grid)
{
	autofree double *index = xcalloc(grid->count, sizeof(*index));
	autofree double *elapsed_s = xcalloc(grid->count, sizeof(*elapsed_s));
	double intercept_s, unused;
	size_t ticks = 0;

	for (size_t i = 1; i < grid->count; i++) {
		if (time_s[i] > time_s[i - 1]) {
			index[ticks] = (double)i;
			elapsed_s[ticks++] = time_s[i] - time_s[0];
		}
	}
	if (ticks < 3)
		return false;
	gsl_fit_linear(index, 1, elapsed_s, 1, ticks, &intercept_s, &grid->step_s, &unused, &unused,
		       &unused, &unused);
	for (size_t i = 0; i < ticks; i++)
		if (fabs(elapsed_s[i] - intercept_s - index[i] * grid->step_s) >
		    0.75 * grid->step_s)
			return false;
	return true;
}

bool spacing_is_even(const double *time_s, size_t count, struct grid *grid)
{
	double digit_s;
	bool repeats;

	*grid = (struct grid){ time_s[0], (time_s[count - 1] - time_s[0]) / (double)(count - 1),
			       count };
	if (follows(time_s, grid, EVEN_TOLERANCE * grid->step_s))
		return true;
	digit_s = last_digit(time_s, count, &repeats);
	if (digit_s == 0 || !fit_ticks(time_s, grid))
		return false;
	/* A stray repeated row is not a coarse clock. */
	if (repeats && grid->step_s > 0.9 * digit_s)
		return false;
	return follows(time_s, grid, 1.1 * digit_s);
}
