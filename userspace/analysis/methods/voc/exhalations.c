// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/voc/exhalations.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

#define BACKGROUND_QUANTILE 0.05
#define LEAST_CONTRAST	    3.0
#define LEAST_NOISE_SDS	    10.0 /* of a count of one second */
#define LONGEST_S	    60.0 /* Isoprene's peak at the start of work is wider. */
#define LEAST_S		    0.3

/* Shares of the way from the background to the top. */
#define FOUND_SHARE 0.25
#define ROOM_SHARE  0.05

/* The highest level that two rows in succession reach, which a spike does not. */
static double top_of(const double *cps, size_t count)
{
	double top = NAN;

	for (size_t i = 1; i < count; i++)
		if (!isnan(cps[i - 1]) && !isnan(cps[i]))
			top = fmax(top, fmin(cps[i - 1], cps[i]));
	return top;
}

static struct ion_exhalation at_half_height(const double *cps, size_t count, size_t from, size_t to,
					    double background)
{
	double half = (background + top_of(cps + from, to - from)) / 2;
	struct ion_exhalation found = { from, to - 1, to == count || isnan(cps[to]) };

	while (cps[found.first] < half)
		found.first++;
	while (cps[found.last] < half)
		found.last--;
	return found;
}

struct ion_exhalations exhalations_find(const struct trial *trial, const double *tracer_cps)
{
	double background = stats_quantile(tracer_cps, trial->count, BACKGROUND_QUANTILE);
	double top = top_of(tracer_cps, trial->count), height = top - background;
	struct ion_exhalations found = { .tracer_cps = tracer_cps,
					 .room_below_cps = background + ROOM_SHARE * height };

	if (!(top > LEAST_CONTRAST * background &&
	      height > LEAST_NOISE_SDS * sqrt(fmax(1, background))))
		return found;
	for (size_t from = 0, to = 0; from < trial->count; from = ++to) {
		double length_s;

		while (to < trial->count && tracer_cps[to] > background + FOUND_SHARE * height)
			to++;
		if (to < from + 2)
			continue;
		length_s = trial_time(trial, (double)to - 1) - trial_time(trial, (double)from);
		if (length_s > LONGEST_S) {
			found.count = 0;
			break;
		}
		if (length_s >= LEAST_S)
			*array_append(found.of, found.count) =
				at_half_height(tracer_cps, trial->count, from, to, background);
	}
	return found;
}

double exhalation_end_tidal(const struct ion_exhalation *exhalation, const double *values)
{
	size_t middle = (exhalation->first + exhalation->last) / 2;
	size_t count = exhalation->last - middle + 1;

	/* Without its highest rows, the rest would read low. */
	if (exhalation->is_cut || series_has_gap(values + middle, count))
		return NAN;
	return stats_median(values + middle, count);
}

double exhalations_room(const struct ion_exhalations *exhalations, const double *values,
			size_t count)
{
	autofree double *between = xcalloc(count, sizeof(*between));

	for (size_t i = 0; i < count; i++)
		between[i] = exhalations->tracer_cps[i] < exhalations->room_below_cps ? values[i] :
											NAN;
	return stats_median(between, count);
}
