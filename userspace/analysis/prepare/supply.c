// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/supply.h"

#include <math.h>

#include "analysis/prepare/gas.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"

/* Our choice: a supply's level is steady to well within this share of the range. */
#define END_SHARE 0.06

static enum flow_sign sign_of(const struct breath_list *list, const double *gas)
{
	autofree double *levels = xcalloc(2 * list->count, sizeof(*levels));
	size_t in_middle[2] = { 0 }; /* Inspired, and expired. */
	double lowest, range;

	for (size_t i = 0; i < list->count; i++) {
		levels[2 * i] = breath_inspired_level(list, &list->breaths[i], gas);
		levels[2 * i + 1] = breath_end_tidal(list, &list->breaths[i], gas);
	}
	lowest = stats_quantile(levels, 2 * list->count, 0);
	range = stats_quantile(levels, 2 * list->count, 1) - lowest;
	for (size_t i = 0; i < 2 * list->count; i++)
		in_middle[i % 2] += fabs((levels[i] - lowest) / range - 0.5) < 0.5 - END_SHARE;
	if (in_middle[0] > 2 * in_middle[1] + 2)
		return SIGN_WRONG;
	return in_middle[1] > 2 * in_middle[0] + 2 ? SIGN_RIGHT : SIGN_UNKNOWN;
}

enum flow_sign sign_by_supply(const struct prepared *prepared, const char **why)
{
	const struct trial *trial = &prepared->trial;
	const double shift = trial_gas_delay_s(trial) * trial->rate_hz;
	enum flow_sign sign = SIGN_UNKNOWN;

	*why = "the gas changes from breath to breath in inspiration, not in expiration (which a long lag can feign: try gas_delay_s=auto)";
	for (const struct alignment *gas = prepared->preparation->alignments;
	     gas->signal && isfinite(shift) && sign == SIGN_UNKNOWN; gas++) {
		const double *values = trial_signal(trial, gas->signal);
		autofree double *shifted = values ? series_advance(values, trial->count, shift) :
						    NULL;

		if (shifted)
			sign = sign_of(&prepared->breaths, shifted);
	}
	return sign;
}
