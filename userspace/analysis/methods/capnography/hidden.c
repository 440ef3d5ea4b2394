// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/capnography/hidden.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/*
 * Our choices, made on four CapnoBase cases. The shares are of the way from inspired to alveolar
 * CO2: a rise is timed at one, and counts at the other.
 */
#define FOOT_SHARE 0.25
#define TOP_SHARE  0.6

#define LEVEL_SAMPLES 4000
#define LEAST_WHOLE   3
#define SAME_BREATH_S 0.5

struct rises {
	double *at;
	size_t count;
};

static struct rises find_rises(const double *co2, size_t samples)
{
	autofree double *some = xcalloc(LEVEL_SAMPLES, sizeof(*some));
	double low, high, foot = NAN;
	struct rises rises = { 0 };

	for (size_t i = 0; i < LEVEL_SAMPLES; i++)
		some[i] = co2[i * samples / LEVEL_SAMPLES];
	low = stats_quantile(some, LEVEL_SAMPLES, 0.05);
	high = stats_quantile(some, LEVEL_SAMPLES, 0.9);
	for (size_t i = 0; i < samples; i++) {
		double share = (co2[i] - low) / (high - low);

		if (isnan(share)) {
			foot = NAN;
		} else if (share < FOOT_SHARE) {
			foot = (double)i;
		} else if (share > TOP_SHARE && isfinite(foot)) {
			*array_append(rises.at, rises.count) = foot;
			foot = NAN;
		}
	}
	return rises;
}

/* From the start of an expiration to the rise of its CO2, in samples. */
static double usual_lead(const struct breath_list *list, const struct rises *rises)
{
	autofree double *leads = xcalloc(list->count, sizeof(*leads));
	size_t next = 0, count = 0;

	for (size_t i = 0; i < list->count; i++) {
		const struct breath *breath = &list->breaths[i];

		while (next < rises->count && rises->at[next] < breath->expiration_start)
			next++;
		if (next < rises->count && rises->at[next] < breath->end)
			leads[count++] = rises->at[next] - breath->expiration_start;
	}
	return count >= LEAST_WHOLE ? stats_median(leads, count) : NAN;
}

struct breath *add_hidden_expirations(struct breath *rows, size_t *count,
				      const struct breath_list *list, const double *co2)
{
	struct rises rises = find_rises(co2, list->samples);
	double lead = usual_lead(list, &rises), near = SAME_BREATH_S * list->rate_hz;
	struct breath *all = xcalloc(*count + rises.count, sizeof(*all));
	size_t old = 0, total = 0;

	for (size_t i = 0; i < rises.count; i++) {
		double start = rises.at[i] - lead, end = (double)list->samples - 1;

		if (!breath_list_is_lost(list, start))
			continue;
		while (old < *count && rows[old].expiration_start < start + near)
			all[total++] = rows[old++];
		if (total > 0 && all[total - 1].expiration_start > start - near)
			continue;
		if (i + 1 < rises.count)
			end = rises.at[i + 1] - lead;
		all[total++] = (struct breath){ NAN, start, NAN, end, NAN, NAN, NAN, NAN };
	}
	while (old < *count)
		all[total++] = rows[old++];
	*count = total;
	free(rises.at);
	free(rows);
	return all;
}
