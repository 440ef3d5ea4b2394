// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/trials.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/statistics.h"

/* Robinson et al. 2013: of the median FRC, and of the highest. */
#define OUTLIER_SHARE	 0.25
#define REPEATABLE_SHARE 0.10

static void leave_out(struct result **part, const struct trial *trial, const char *why,
		      struct result *result)
{
	result_warn(result, "trial_left_out", "left out: %s: %s (FRC %.2f L, LCI %.2f)",
		    trial->name, why, result_number(*part, "frc"), result_number(*part, "lci"));
	result_free(*part);
	*part = NULL;
}

static void leave_out_leaks(struct result **parts, const struct trial *trials, size_t count,
			    struct result *result)
{
	size_t tight = 0;

	for (size_t i = 0; i < count; i++)
		tight += parts[i] && !result_flagged(parts[i], "leak");
	for (size_t i = 0; i < count && tight > 0; i++) {
		if (parts[i] && result_flagged(parts[i], "leak"))
			leave_out(&parts[i], &trials[i], "it shows signs of a leak", result);
	}
}

void washout_select_trials(struct result **parts, const struct trial *trials, size_t count,
			   struct result *result)
{
	autofree double *frc = xcalloc(count, sizeof(*frc));
	double median, lowest = INFINITY, highest = 0;
	size_t near = 0, left = 0;

	leave_out_leaks(parts, trials, count, result);
	for (size_t i = 0; i < count; i++)
		frc[i] = parts[i] ? result_number(parts[i], "frc") : NAN;
	median = stats_median(frc, count);
	for (size_t i = 0; i < count; i++) {
		left += isfinite(frc[i]);
		near += fabs(frc[i] / median - 1) <= OUTLIER_SHARE;
	}

	for (size_t i = 0; i < count; i++) {
		/* Only a majority can say which trial is the odd one. */
		if (2 * near > left && fabs(frc[i] / median - 1) > OUTLIER_SHARE) {
			leave_out(&parts[i], &trials[i], "its FRC is over 25 % from the median",
				  result);
			continue;
		}
		lowest = fmin(lowest, frc[i]);
		highest = fmax(highest, frc[i]);
	}
	if (lowest < (1 - REPEATABLE_SHARE) * highest)
		result_warn(result, "not_repeatable",
			    "FRC runs from %.2f to %.2f L, which is over 10 %% apart", lowest,
			    highest);
}
