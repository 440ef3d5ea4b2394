// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/zero.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Our choices. An offset below this is taken off without a word. */
#define NOTABLE_OFFSET_M3_S (5 * MILLILITRE)

/* Gas exchange and a sound calibration leave the volumes in and out within this share. */
#define NATURAL_IMBALANCE 0.03

#define LEAST_BREATHS 4
#define MOST_KNEES    64

/* What more goes out than comes in, as a steady flow. */
struct imbalance {
	double m3_s;
	double chance_m3_s; /* What a wandering level might feign; four standard errors or more. */
	double natural_m3_s;
};

/* The drift of the end-expiratory level. That level wanders about its mean, and does not walk. */
static struct imbalance imbalance_of(const struct breath_list *list)
{
	autofree double *time_s = xcalloc(list->count + 1, sizeof(*time_s));
	autofree double *level_m3 = xcalloc(list->count + 1, sizeof(*level_m3));
	double expired_m3 = 0;
	struct line line;

	for (size_t i = 0; i < list->count; i++) {
		const struct breath *breath = &list->breaths[i];

		time_s[i + 1] =
			time_s[i] + (breath->end - breath->inspiration_start) / list->rate_hz;
		level_m3[i + 1] = level_m3[i] + breath->expired_m3 - breath->inspired_m3;
		expired_m3 += breath->expired_m3;
	}
	line = stats_line(time_s, level_m3, list->count + 1);
	return (struct imbalance){ line.slope,
				   2 * stats_t95((double)list->count - 1) * line.slope_error,
				   NATURAL_IMBALANCE * expired_m3 / time_s[list->count] };
}

static bool is_clear(const struct imbalance *imbalance)
{
	return fabs(imbalance->m3_s) > fmax(imbalance->natural_m3_s, imbalance->chance_m3_s);
}

/*
 * An expiration dies away and an inspiration starts at once, so the flow has a knee at its true
 * zero. This is the flow at the sample that stands highest above the chord across that knee.
 */
static double knee_m3_s(const struct breath_list *list, const struct breath *before,
			const struct breath *breath)
{
	const double from = breath_index_expired(list, before, 0.9 * before->expired_m3);
	const double to = breath_index_inspired(list, breath, 0.04 * breath->inspired_m3);
	const double first = series_at(list->flow, list->samples, from);
	const double slope = (series_at(list->flow, list->samples, to) - first) / (to - from);
	const double half = fmax(0.01 * list->rate_hz, 0.5);
	double highest = -INFINITY, knee = NAN;

	for (size_t i = (size_t)(from + half) + 1; (double)i < to; i++) {
		double flow = series_integral(list->flow, list->samples, (double)i - half,
					      (double)i + half) /
			      (2 * half);
		double above = flow - first - slope * ((double)i - from);

		if (above > highest) {
			highest = above;
			knee = flow;
		}
	}
	return knee;
}

static double usual_knee_m3_s(const struct breath_list *list, double *error_m3_s)
{
	double knees[MOST_KNEES];
	size_t count = 0;

	for (size_t i = 1; i < list->count; i += list->count / MOST_KNEES + 1)
		if (breath_list_follows(list, i))
			knees[count++] = knee_m3_s(list, &list->breaths[i - 1], &list->breaths[i]);
	*error_m3_s = 1.25 * stats_robust_sd(knees, count) / sqrt((double)count);
	return stats_median(knees, count);
}

/* A leak or a missing BTPS correction unbalances the volumes too, but leaves the knee at zero. */
static void zero_by_balance(struct flow_zero *zero, const struct breath_list *list)
{
	struct imbalance imbalance;
	double knee, knee_error;

	if (list->count < LEAST_BREATHS)
		return;
	imbalance = imbalance_of(list);
	if (!is_clear(&imbalance))
		return;
	knee = usual_knee_m3_s(list, &knee_error);
	if (!(fabs(knee) > 3 * knee_error) ||
	    !(fabs(knee - imbalance.m3_s) < fabs(imbalance.m3_s) / 2))
		return;
	zero->drift.first_m3_s = zero->drift.last_m3_s = imbalance.m3_s;
	zero->error_m3_s = hypot(imbalance.chance_m3_s / 4, imbalance.natural_m3_s / 2);
	zero->is_known = true;
}

bool zero_by_rest(struct prepared *prepared)
{
	const struct trial *trial = &prepared->trial;
	const double *flow = trial_signal(trial, "flow");
	struct flow_zero *zero = &prepared->zero;

	if (!flow || prepared->preparation->has_own_zero)
		return false;
	zero->is_known = flow_drift_by_marks(&zero->drift, trial, flow);
	if (!zero->is_known) {
		zero->drift = flow_drift_of(trial, flow);
		zero->is_known = zero->drift.last_m3_s != 0;
	}
	return zero->is_known;
}

bool zero_by_breathing(struct prepared *prepared)
{
	const struct breath_list steady = prepared_steady_breaths(prepared);

	if (!trial_signal(&prepared->trial, "flow"))
		return false;
	if (prepared->preparation->find_zero)
		prepared->preparation->find_zero(&prepared->zero, prepared);
	else
		zero_by_balance(&prepared->zero, &steady);
	return prepared->zero.is_known;
}

void zero_review(struct prepared *prepared)
{
	const struct breath_list steady = prepared_steady_breaths(prepared);
	struct flow_zero *zero = &prepared->zero;
	struct imbalance imbalance;

	if (fabs(zero->drift.last_m3_s) > NOTABLE_OFFSET_M3_S && !prepared->raw->is_recording)
		result_warn(prepared->notes, "zero_offset",
			    "the flow reads %.1f mL/s at rest; that was taken off",
			    zero->drift.last_m3_s / MILLILITRE);
	if (steady.count < LEAST_BREATHS || prepared->preparation->find_zero)
		return;
	imbalance = imbalance_of(&steady);
	if (is_clear(&imbalance))
		zero->suspected_m3_s = imbalance.m3_s;
}
