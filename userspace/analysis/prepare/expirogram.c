// SPDX-License-Identifier: GPL-3.0-or-later
#include <math.h>

#include "analysis/prepare/gas.h"
#include "core/numeric/series.h"

#define PHASE3_EARLIEST 0.50
#define PHASE3_LATEST	0.75
#define PHASE3_END	0.95

bool expirogram_of(struct expirogram *curve, const struct breath_list *list,
		   const struct breath *breath, const double *gas)
{
	double width = breath->expired_m3 / EXPIROGRAM_BINS;
	struct breath rest = *breath;

	if (!(width > 0))
		return false;
	curve->expired_m3 = breath->expired_m3;
	for (size_t i = 0; i < EXPIROGRAM_BINS; i++) {
		double edge = breath_index_expired(list, &rest, width);

		curve->volume_m3[i] = ((double)i + 0.5) * width;
		curve->fraction[i] = breath_gas_mean(list, gas, rest.expiration_start, edge);
		rest.expiration_start = edge;
	}
	return !series_has_gap(curve->fraction, EXPIROGRAM_BINS);
}

struct line expirogram_line(const struct expirogram *curve, double from_share, double to_share)
{
	size_t from = (size_t)lround(fmin(fmax(from_share, 0), 1) * EXPIROGRAM_BINS);
	size_t to = (size_t)lround(fmin(fmax(to_share, 0), 1) * EXPIROGRAM_BINS);

	return stats_line(curve->volume_m3 + from, curve->fraction + from,
			  to > from ? to - from : 0);
}

double expirogram_dead_space(const struct expirogram *curve, double inspired, struct line phase3)
{
	const size_t bins = EXPIROGRAM_BINS * 95 / 100;
	double width = curve->expired_m3 / EXPIROGRAM_BINS;
	double height = phase3.intercept - inspired, missing = 0, root, volume;
	double sign = height + phase3.slope * curve->expired_m3 < 0 ? -1 : 1;

	for (size_t i = 0; i < bins; i++)
		missing += (phase3.intercept + phase3.slope * curve->volume_m3[i] -
			    curve->fraction[i]) *
			   width;

	/* The area under the line up to the front is what the curve lacks: h v + s v^2 / 2. */
	root = sqrt(height * height + 2 * phase3.slope * missing);
	volume = 2 * missing / (height + sign * root);
	return volume >= 0 && volume < curve->expired_m3 ? volume : NAN;
}

/* The volume at which the curve first comes that share of the way to the line. */
static double volume_at_share(const struct expirogram *curve, double inspired, struct line phase3,
			      double share)
{
	double width = curve->expired_m3 / EXPIROGRAM_BINS, before = 0;
	double sign = phase3.intercept + phase3.slope * curve->expired_m3 < inspired ? -1 : 1;
	bool was_below = false;

	for (size_t i = 0; i < EXPIROGRAM_BINS; i++) {
		double line = phase3.intercept + phase3.slope * curve->volume_m3[i];
		double over = sign * (curve->fraction[i] - inspired - share * (line - inspired));

		if (over >= 0 && was_below)
			return curve->volume_m3[i] - width * over / (over - before);
		was_below = over < 0;
		before = over;
	}
	return NAN;
}

struct expirogram_shape expirogram_shape(const struct expirogram *curve, double inspired,
					 double phase3_from)
{
	struct line late = expirogram_line(curve, PHASE3_LATEST, PHASE3_END);
	struct line level = late;
	struct expirogram_shape shape = { .phase3_from = phase3_from };

	/* A late slope is too noisy to carry far back: the front is measured against the level. */
	level.intercept += late.slope * (PHASE3_LATEST + PHASE3_END) / 2 * curve->expired_m3;
	level.slope = 0;
	if (isnan(phase3_from)) {
		/* As far again beyond its middle as before it, a front is over. */
		double over_m3 = 2 * volume_at_share(curve, inspired, level, 0.5) -
				 volume_at_share(curve, inspired, level, 0.05);

		shape.phase3_from =
			fmin(fmax(over_m3 / curve->expired_m3, PHASE3_EARLIEST), PHASE3_LATEST);
	}

	shape.phase3 = expirogram_line(curve, shape.phase3_from, PHASE3_END);
	shape.phase3_mean = shape.phase3.intercept + shape.phase3.slope * curve->expired_m3 *
							     (shape.phase3_from + PHASE3_END) / 2;
	shape.dead_space_m3 = expirogram_dead_space(curve, inspired, shape.phase3);
	shape.phase2_from_m3 = volume_at_share(curve, inspired, level, 0.05);
	shape.phase2_to_m3 = volume_at_share(curve, inspired, shape.phase3, 0.95);
	shape.phase2_slope = 0.5 * (level.intercept - inspired) /
			     (volume_at_share(curve, inspired, level, 0.75) -
			      volume_at_share(curve, inspired, level, 0.25));
	return shape;
}
