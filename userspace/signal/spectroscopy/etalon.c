// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/etalon.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/numeric/statistics.h"

#define TERMS	       4
#define FEWEST_FRINGES 8
#define LEAST_CONTRAST 0.05

/* With fewer points a fringe, the peaks cannot be placed, and may be aliases. */
#define FEWEST_POINTS_A_FRINGE 4.0

/* A peak that is missed or doubled, as at a mode hop, leaves several times this. */
#define MOST_SCATTER 0.05

/* The centroid of what stands above @level, between the crossings before @from and at @to. */
static double centroid(const double *values, size_t from, size_t to, double level)
{
	double weight = 0, moment = 0;

	for (size_t i = from; i < to; i++) {
		const double above = fmax(0, values[i] - level);

		weight += above * above;
		moment += above * above * (double)i;
	}
	return moment / weight;
}

/* A peak runs from one visit below a quarter of the swing to the next, and must pass half of it. */
static size_t find_peaks(const double *values, size_t from, size_t points, double low, double high,
			 double *peaks)
{
	const double trough = low + (high - low) / 4, crest = (low + high) / 2;
	size_t count = 0, start = points;
	bool risen = false;

	for (size_t i = from; i < points; i++) {
		risen |= values[i] > crest;
		if (values[i] >= trough)
			continue;
		if (risen && start < points)
			peaks[count++] = centroid(values, start, i, trough);
		start = i;
		risen = false;
	}
	return count;
}

static void find_powers(double point, size_t points, double power[TERMS])
{
	for (int k = 0; k < TERMS; k++)
		power[k] = pow(2 * point / (double)points - 1, k);
}

int etalon_find_order(const double *transmission, size_t from, size_t points, double *order,
		      struct etalon_axis *axis, struct error *error)
{
	const double low = stats_quantile(transmission + from, points - from, 0.03);
	const double high = stats_quantile(transmission + from, points - from, 0.97);
	autofree double *peaks = xcalloc(points, sizeof(*peaks));
	autofree double *design = xcalloc(points * TERMS, sizeof(*design));
	struct fit fit;

	if (!(high - low > LEAST_CONTRAST * high))
		return refuse(error, "no fringes are seen: is the etalon in the beam?");
	axis->fringes = find_peaks(transmission, from, points, low, high, peaks);
	if (axis->fringes < FEWEST_FRINGES)
		return refuse(error, "the sweep crosses %zu of the etalon's fringes; %d are needed",
			      axis->fringes, FEWEST_FRINGES);
	if ((double)(points - from) < FEWEST_POINTS_A_FRINGE * (double)axis->fringes)
		return refuse(error, "the etalon's fringes are too close for a sweep of %zu points",
			      points);
	for (size_t i = 0; i < axis->fringes; i++) {
		find_powers(peaks[i], points, design + i * TERMS);
		order[i] = (double)i;
	}
	axis->scatter = fit_linear(design, order, axis->fringes, TERMS, &fit) ?
				sqrt(fit.sum_of_squares / (double)(axis->fringes - TERMS)) :
				NAN;
	if (!(axis->scatter < MOST_SCATTER))
		return refuse(error,
			      "the etalon's fringes are uneven: the laser may hop between modes");
	for (size_t i = 0; i < points; i++) {
		find_powers((double)i, points, design);
		order[i] = 0;
		for (int k = 0; k < TERMS; k++)
			order[i] += fit.parameters[k] * design[k];
	}
	return 0;
}
