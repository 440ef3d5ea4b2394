// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/one-way.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"

/* Our choices: a valve lets back less of the expired volume, and the mean spans several breaths. */
#define LARGEST_RETURN 0.1
#define MEAN_S	       10.0

bool breath_list_one_way(struct breath_list *list, const struct trial *trial)
{
	const double *flow = trial_signal(trial, "flow");
	autofree double *swings = NULL;
	double out = 0, in = 0;

	for (size_t i = 0; i < trial->count; i++) {
		out += fmax(flow[i], 0);
		in += fmax(-flow[i], 0);
	}
	if (in > LARGEST_RETURN * out)
		return false;
	swings = series_smooth(flow, trial->count, (size_t)(MEAN_S * trial->rate_hz));
	for (size_t i = 0; i < trial->count; i++)
		swings[i] = flow[i] - swings[i];
	breath_list_find(list, swings, trial->count, trial->rate_hz);
	list->flow = flow;
	for (struct breath *breath = list->breaths; breath < list->breaths + list->count; breath++)
		breath->expired_m3 =
			breath_list_volume(list, breath->inspiration_start, breath->end);
	return true;
}
