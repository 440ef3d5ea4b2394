// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/bag.h"

#include <math.h>

#include "core/numeric/series.h"

struct span span_before_bag(const struct prepared *prepared)
{
	const double *co2 = trial_signal(&prepared->trial, "co2");
	const struct breath_list *list = &prepared->breaths;

	for (size_t i = 0; co2 && i < list->count; i++) {
		const size_t first = (size_t)fmax(list->breaths[i].inspiration_start, 0);
		const size_t count = (size_t)list->breaths[i].end - first + 1;

		if (co2[first + series_argmin(co2 + first, count)] > BAG_CO2)
			return (struct span){ 0, first + 1 };
	}
	return (struct span){ 0, list->samples };
}
