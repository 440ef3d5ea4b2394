// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/capnography/volumetric.h"

#include <math.h>

#include "core/base/memory.h"

/* Our choice: a dead space beyond this share of a breath leaves no plateau to measure it against. */
#define LARGEST_DEAD_SHARE 0.7

#define DRAWN_BREATHS 12
#define TYPICAL_SHARE 0.15 /* How near to the median a drawn breath's volume is. */

static const struct capnogram unknown = { NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN };

struct capnogram capnogram_of(const struct breath_list *list, const struct breath *breath,
			      const double *signal)
{
	struct capnogram found = unknown;
	struct expirogram_shape shape;
	struct expirogram curve;
	double alveolar;

	if (!breath_is_whole(breath) || !expirogram_of(&curve, list, breath, signal))
		return found;
	found.inspired = breath_mean_inspired(list, breath, signal, 0.8, 0.98);
	found.first_expired = breath_mean_expired(list, breath, signal, 0, 0.03);
	found.mixed_expired = breath_mean_expired(list, breath, signal, 0, 1);
	shape = expirogram_shape(&curve, found.inspired, NAN);
	if (!(shape.dead_space_m3 < LARGEST_DEAD_SHARE * curve.expired_m3))
		return found;

	/* With the middle of phase III for alveolar gas, Bohr's volume would be Fowler's by algebra. */
	alveolar = shape.phase3.intercept + shape.phase3.slope * curve.expired_m3;
	found.fowler_m3 = shape.dead_space_m3;
	found.bohr_share = (alveolar - found.mixed_expired) / (alveolar - found.inspired);
	found.bohr_m3 = found.bohr_share * curve.expired_m3;
	found.phase2_slope = shape.phase2_slope;
	found.phase3_slope = shape.phase3.slope;
	return found;
}

#define MEDIAN(field) stats_median_of(&breaths->field, sizeof(*breaths), count)

struct capnogram capnogram_median(const struct capnogram *breaths, size_t count)
{
	return (struct capnogram){
		MEDIAN(inspired),     MEDIAN(first_expired), MEDIAN(mixed_expired),
		MEDIAN(phase2_slope), MEDIAN(phase3_slope),  MEDIAN(fowler_m3),
		MEDIAN(bohr_m3),      MEDIAN(bohr_share),
	};
}

static void draw_curve(struct plot *plot, const char *label, enum curve_style style,
		       const struct expirogram *curve, double scale)
{
	double y[EXPIROGRAM_BINS];

	for (size_t i = 0; i < EXPIROGRAM_BINS; i++)
		y[i] = curve->fraction[i] * scale;
	plot_add_curve(plot, label, style, curve->volume_m3, y, EXPIROGRAM_BINS);
}

static void draw_shape(struct plot *plot, const struct expirogram *mean, double inspired,
		       double scale)
{
	struct expirogram_shape shape = expirogram_shape(mean, inspired, NAN);
	double x[] = { shape.dead_space_m3, mean->expired_m3 }, y[ARRAY_SIZE(x)];

	if (isnan(shape.dead_space_m3))
		return;
	for (size_t i = 0; i < ARRAY_SIZE(x); i++)
		y[i] = (shape.phase3.intercept + shape.phase3.slope * x[i]) * scale;
	plot_add_curve(plot, "Phase III", CURVE_DASHED, x, y, ARRAY_SIZE(x));
	plot_add_vertical(plot, "Fowler dead space", shape.dead_space_m3);
}

void capnogram_plot(struct plot *plot, const struct breath_list *list, const double *signal,
		    double scale)
{
	struct expirogram curve, mean = { 0 };
	double inspired = 0, count = 0;

	for (size_t i = 0; i < list->count; i++) {
		const struct breath *breath = &list->breaths[i];
		double level = breath_mean_inspired(list, breath, signal, 0.8, 0.98);

		if (fabs(breath->expired_m3 / list->tidal_m3 - 1) > TYPICAL_SHARE || isnan(level) ||
		    !expirogram_of(&curve, list, breath, signal))
			continue;
		if (count++ < DRAWN_BREATHS)
			draw_curve(plot, "", CURVE_FAINT, &curve, scale);
		inspired += (level - inspired) / count;
		mean.expired_m3 += (curve.expired_m3 - mean.expired_m3) / count;
		for (size_t k = 0; k < EXPIROGRAM_BINS; k++) {
			mean.volume_m3[k] += (curve.volume_m3[k] - mean.volume_m3[k]) / count;
			mean.fraction[k] += (curve.fraction[k] - mean.fraction[k]) / count;
		}
	}
	if (count == 0)
		return;
	draw_curve(plot, "Mean", CURVE_LINE, &mean, scale);
	draw_shape(plot, &mean, inspired, scale);
}
