// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/gaps.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* Our choices: a front takes about so long to pass, and so few samples move no sum by 0.5 %. */
#define LONGEST_BRIDGE_S   0.1
#define MOST_BRIDGED_SHARE 0.02

/* Counts the samples in short gaps, and with @fill draws over them. */
static size_t walk_gaps(double *values, size_t count, size_t longest, bool fill)
{
	size_t bridged = 0;

	for (size_t from = 1, to; from < count; from = to + 1) {
		for (to = from; to < count && isnan(values[to]); to++)
			continue;
		if (to == count || to - from > longest || isnan(values[from - 1]))
			continue;
		bridged += to - from;
		for (size_t i = from; fill && i < to; i++)
			values[i] = values[from - 1] + (values[to] - values[from - 1]) *
							       (double)(i + 1 - from) /
							       (double)(to + 1 - from);
	}
	return bridged;
}

void gaps_bridge(struct prepared *prepared, const char *signals)
{
	const struct trial *trial = &prepared->trial;
	const size_t longest = (size_t)(LONGEST_BRIDGE_S * trial->rate_hz);
	size_t most = 0;

	for (const struct signal *signal = trial->signals;
	     signal < trial->signals + trial->signal_count; signal++) {
		double *bridged;
		size_t count;

		if (!signal->values || !text_in_list(signals, signal->name))
			continue;
		count = walk_gaps(signal->values, trial->count, longest, false);
		if (!count || (double)count > MOST_BRIDGED_SHARE * (double)trial->count)
			continue;
		bridged = xmemdup(signal->values, trial->count, sizeof(*bridged));
		walk_gaps(bridged, trial->count, longest, true);
		prepared_put(prepared, signal->name, bridged);
		most = count > most ? count : most;
	}
	if (most)
		result_warn(
			prepared->notes, "bridged_gaps",
			"gaps of at most %g s each, %.3g s in all, were bridged by straight lines",
			LONGEST_BRIDGE_S, (double)most / trial->rate_hz);
}
