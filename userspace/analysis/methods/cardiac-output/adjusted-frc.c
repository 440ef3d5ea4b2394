// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/adjusted-frc.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/numeric/series.h"
#include "core/numeric/spline.h"
#include "core/numeric/statistics.h"

/* The paper gives no stiffness. This follows the drift of the integral, not the lung's own changes. */
#define SPLINE_BANDWIDTH_S 30.0

/*
 * Shares of the tidal volume. Perfectly regular breaths would only touch a line that is not lifted,
 * and a line lifted too far is crossed before the alveolar plateau is under way.
 */
#define LEAST_LIFT 0.01
#define MOST_LIFT  0.35

/* The end-tidal fraction is read from a line through this last share of the expirate. */
#define END_TIDAL_SHARE 0.4

/* More true breaths than this for each modified one leave too few, too late. */
#define MOST_MERGING 2.0

struct frc {
	size_t count;
	double *index; /* the end of each breath */
	double *volume_m3;
	double lift_m3;
};

static void find_frc(const struct washin *washin, struct frc *frc)
{
	autofree double *residual = xcalloc(washin->breaths, sizeof(*residual));

	frc->count = washin->breaths;
	frc->index = xcalloc(frc->count, sizeof(*frc->index));
	for (size_t b = 0; b < frc->count; b++) {
		frc->index[b] = (double)washin->breath[b].end;
		residual[b] = washin->volume_m3[washin->breath[b].end];
	}
	frc->volume_m3 = spline_smooth(frc->index, residual, frc->count,
				       SPLINE_BANDWIDTH_S / washin->step_s);
	for (size_t b = 0; b < frc->count; b++)
		residual[b] -= frc->volume_m3[b];
	frc->lift_m3 = fmax(stats_sd(residual, frc->count), LEAST_LIFT * washin->tidal_volume_m3);
}

static double above_adjusted_frc(const struct washin *washin, const struct frc *frc, size_t index)
{
	return washin->volume_m3[index] - frc->lift_m3 -
	       series_interpolate(frc->index, frc->volume_m3, frc->count, (double)index);
}

/* Where the expiration falls through the adjusted FRC, or NaN. */
static double find_crossing(const struct washin *washin, const struct frc *frc,
			    const struct washin_breath *breath)
{
	double before = above_adjusted_frc(washin, frc, breath->turn);

	for (size_t i = breath->turn; i < breath->end && before > 0; i++) {
		const double after = above_adjusted_frc(washin, frc, i + 1);

		if (after <= 0)
			return (double)i + before / (before - after);
		before = after;
	}
	return NAN;
}

static double expired_at(const struct washin *washin, const struct washin_breath *breath,
			 double index)
{
	return washin->volume_m3[breath->turn] -
	       series_at(washin->volume_m3, washin->samples + 1, index);
}

/* One noisy sample would not do: a line of fraction against volume, with each sample's volume as its weight. */
static double end_tidal_at(const struct washin *washin, const struct washin_breath *breath,
			   enum tracer tracer, double index)
{
	const double expired_m3 = expired_at(washin, breath, index);
	const double reach_m3 =
		fmin(END_TIDAL_SHARE * expired_m3,
		     fmax(expired_m3 - washin_plateau_start(washin), expired_m3 / 10));
	const size_t from = washin_expired_by(washin, breath, expired_m3 - reach_m3);
	const size_t to = washin_expired_by(washin, breath, expired_m3 + reach_m3);
	autofree double *design = xcalloc(3 * (to - from) + 1, sizeof(*design));
	double *y = design + 2 * (to - from);
	struct fit fit;

	for (size_t i = from; i < to; i++) {
		const double weight = sqrt(fmax(0, -washin->inflow_m3[i]) / reach_m3);

		design[2 * (i - from)] = weight;
		design[2 * (i - from) + 1] =
			weight * (expired_at(washin, breath, (double)i + 0.5) - expired_m3) /
			reach_m3;
		y[i - from] = weight * washin->fraction[tracer][i];
	}
	if (to - from >= 4 && fit_linear(design, y, to - from, 2, &fit))
		return fit.parameters[0];
	return series_at(washin->fraction[tracer], washin->samples, index - 0.5);
}

/*
 * Eq. 2 for one true breath: during inspiration alveolar gas has the mean of two end-tidal values,
 * and during an expiration that expiration's own. A merged breath is the sum of its true ones.
 */
static void extend(struct modified_breath *open, const struct washin *washin,
		   const struct washin_breath *breath, double index)
{
	const double start_s = washin_time(washin, (double)breath->start);
	const double turn_s = washin_time(washin, (double)breath->turn);
	const double end_s = washin_time(washin, index);

	for (int g = 0; g < TRACERS; g++) {
		const double end_tidal = end_tidal_at(washin, breath, g, index);

		open->exposure_s[g] += (start_s - open->end_s) * open->end_tidal[g] +
				       (turn_s - start_s) * (open->end_tidal[g] + end_tidal) / 2 +
				       (end_s - turn_s) * end_tidal;
		open->end_tidal[g] = end_tidal;
		open->uptake_m3[g] = series_at(washin->uptake_m3[g], washin->samples + 1, index);
	}
	open->end_s = end_s;
}

static void gather(const struct washin *washin, const struct frc *frc,
		   struct modified_breaths *modified)
{
	const double plateau_m3 = 0.85 * washin_plateau_start(washin);
	struct modified_breath open = {
		.end_s = washin_time(washin, (double)washin->breath[washin->first].start),
	};

	for (size_t b = washin->first; b < washin->last && modified->count < MODIFIED_BREATHS_MAX;
	     b++) {
		const struct washin_breath *breath = &washin->breath[b];
		const double crossing = find_crossing(washin, frc, breath);

		open.true_breaths++;
		if (!isnan(crossing) && expired_at(washin, breath, crossing) >= plateau_m3) {
			extend(&open, washin, breath, crossing);
			modified->breath[modified->count++] = open;
			open.true_breaths = 0;
		} else if (expired_at(washin, breath, (double)breath->end) >= plateau_m3) {
			extend(&open, washin, breath, (double)breath->end);
		}
	}
}

int modified_breaths_find(const struct washin *washin, size_t needed,
			  struct modified_breaths *modified, struct error *error)
{
	const size_t breaths = washin->last - washin->first;
	size_t found = 0, spent = 0;
	struct frc frc;

	find_frc(washin, &frc);
	*modified = (struct modified_breaths){ .lift_m3 = frc.lift_m3 };
	gather(washin, &frc, modified);
	free(frc.index);
	free(frc.volume_m3);
	if (modified->lift_m3 > MOST_LIFT * washin->tidal_volume_m3)
		return refuse(
			error,
			"no usable adjusted FRC: the breathing is irregular, with end-expiratory volumes that scatter by %.0f mL in breaths of %.0f mL",
			modified->lift_m3 / MILLILITRE, washin->tidal_volume_m3 / MILLILITRE);
	while (found < needed && found < modified->count)
		spent += modified->breath[found++].true_breaths;
	if (found < needed)
		spent = breaths;
	if ((double)spent > MOST_MERGING * (double)found)
		return refuse(
			error,
			"no usable adjusted FRC: the breathing is irregular, and only %zu of the first %zu breaths of tracer empty to it",
			found, spent);
	return 0;
}
