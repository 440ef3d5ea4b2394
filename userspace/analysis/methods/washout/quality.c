// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/washout/quality.h"

#include <math.h>

#include "core/base/memory.h"

/*
 * The consensus names these signs of a leak, but no sizes. Ours are the least that clean simulated
 * tests stay within. The first two are shares of the starting tracer.
 */
#define INSPIRED_LEAK	 0.03
#define RISE_FLOOR	 0.004
#define RISE_FACTOR	 1.12
#define LEVEL_SHIFT	 0.7 /* of a tidal volume */
#define DEAD_SPACE_SHIFT 0.09

/* Oxygen's viscosity changes the lag, and so the dead space. A leak then shows as nitrogen anyway. */
#define SHIFT_AT_SWITCH 0.13

/* A sound commercial washout was 4 % out of balance. Less than this is left to flow_offset. */
#define IMBALANCE_SHARE 0.08

/* Our choices for the consensus's "regular breathing", and its "small breath" before the start. */
#define SIGH_FACTOR  1.75
#define IRREGULAR_CV 0.20
#define SMALL_BREATH 0.5

/* The consensus: the first level lies within 10 % of a breath of the five before. */
#define LEVEL_BREATHS 5
#define STEADY_LEVEL  0.10

/* Its limit for FRC. A level that moves FRC by less is reported, and not warned of. */
#define FRC_TOLERANCE 0.05

enum {
	WINDOW = 4 /* The breaths on each side of a lasting change. */
};

struct check {
	struct result *result;
	const struct trial *trial;
	const struct clearance *clearance;
	size_t count; /* The rows that the result rests on. */
};

static double time_of(const struct check *check, size_t row)
{
	return trial_time(check->trial, check->clearance->rows[row].breath->inspiration_start);
}

/* The largest difference between the medians of the windows before and after a breath. */
static double largest_shift(const double *values, size_t count, size_t *at)
{
	double largest = 0;

	for (size_t i = WINDOW; i + WINDOW <= count; i++) {
		double shift = stats_median(values + i, WINDOW) -
			       stats_median(values + i - WINDOW, WINDOW);

		if (fabs(shift) > fabs(largest)) {
			largest = shift;
			*at = i;
		}
	}
	return largest;
}

/* An uneven lung's dead space for the tracer grows steadily as it washes out. */
static void remove_trend(double *values, size_t count)
{
	autofree double *steps = xcalloc(count, sizeof(*steps));
	double trend;

	if (count <= WINDOW)
		return;
	for (size_t i = WINDOW; i < count; i++)
		steps[i - WINDOW] = (values[i] - values[i - WINDOW]) / WINDOW;
	trend = stats_median(steps, count - WINDOW);
	for (size_t i = 0; i < count; i++)
		values[i] -= trend * (double)i;
}

static bool is_usual(const struct clearance *clearance, const struct clearance_row *row)
{
	return fabs(row->breath->expired_m3 / clearance->tidal_m3 - 1) < 0.35;
}

/* Room air that gets in shows in the inspired gas, or in the next expiration. */
static void check_tracer(const struct check *check)
{
	const struct clearance *clearance = check->clearance;

	for (size_t i = 1; i < check->count; i++) {
		const struct clearance_row *row = &clearance->rows[i];

		if (fabs(row->inspired) >
		    INSPIRED_LEAK * clearance->start + 0.1 * row[-1].end_tidal) {
			result_warn(
				check->result, "leak",
				"leak: at %.0f s the inspired tracer is off the supply's by %.0f %% of the step",
				time_of(check, i),
				fabs(row->inspired) / clearance->start / PERCENT);
			return;
		}
		if (is_usual(clearance, row) && is_usual(clearance, row - 1) &&
		    row->end_tidal >
			    RISE_FACTOR * row[-1].end_tidal + RISE_FLOOR * clearance->start) {
			result_warn(
				check->result, "leak",
				"leak, or trapped gas set free: at %.0f s end-tidal tracer goes back from %.1f to %.1f %% of its start",
				time_of(check, i), row[-1].end_tidal / clearance->start / PERCENT,
				row->end_tidal / clearance->start / PERCENT);
			return;
		}
	}
}

/* A leak in one direction makes the volume drift, or step. */
static void check_volume(const struct check *check)
{
	const struct clearance *clearance = check->clearance;
	autofree double *level = xcalloc(check->count, sizeof(*level));
	double total = 0, expired = 0, shift;
	size_t at = 0;

	for (size_t i = 0; i < check->count; i++) {
		total += clearance->rows[i].breath->inspired_m3 -
			 clearance->rows[i].breath->expired_m3;
		expired += clearance->rows[i].breath->expired_m3;
		level[i] = total;
	}
	shift = largest_shift(level, check->count, &at);
	if (fabs(total) > IMBALANCE_SHARE * expired)
		result_warn(
			check->result, "leak",
			"leak, or a wrong flow zero or BTPS correction: %.0f %% %s is inspired than expired",
			fabs(total) / expired / PERCENT, total > 0 ? "more" : "less");
	else if (fabs(shift) > LEVEL_SHIFT * clearance->tidal_m3)
		result_warn(
			check->result, "leak",
			"leak, or a change of lung volume: near %.0f s the end-expiratory level moves by %.2f L",
			time_of(check, at), fabs(shift) / LITRE);
}

/* A leak in both directions hides a share of every volume, and so of the dead space. */
static void check_dead_space(const struct check *check, const struct tracer *tracer)
{
	const double *co2 = tracer->co2;
	const struct clearance *clearance = check->clearance;
	const struct breath_list *list = clearance->list;
	size_t before = co2 ? (size_t)fmin(WINDOW, (double)clearance->phase->first) : 0, at = 0;
	size_t count = before + check->count;
	autofree double *volumes = xcalloc(count, sizeof(*volumes));
	autofree double *changes = xcalloc(count, sizeof(*changes));
	const struct breath *breaths = clearance->rows->breath - before;
	double shift, usual;

	for (size_t i = 0; i < count; i++) {
		struct expirogram curve;

		if (!co2)
			volumes[i] = clearance->rows[i].shape.dead_space_m3;
		else if (expirogram_of(&curve, list, &breaths[i], co2))
			volumes[i] = expirogram_shape(&curve, 0, NAN).dead_space_m3;
		else
			volumes[i] = NAN;
		changes[i] = i ? volumes[i] - volumes[i - 1] : NAN;
	}
	usual = stats_median(volumes, count);
	shift = fabs(largest_shift(volumes, count, &at));
	if (!co2) {
		remove_trend(volumes, count);
		shift = fmin(shift, fabs(largest_shift(volumes, count, &at)));
	}
	if (shift > (tracer->gas == GAS_N2 && at <= before + WINDOW / 2 ? SHIFT_AT_SWITCH :
									  DEAD_SPACE_SHIFT) *
			    usual &&
	    shift > 3 * stats_robust_sd(changes, count))
		result_warn(
			check->result, "leak",
			"leak: near %.0f s the measured dead space changes by %.0f %%, as when part of the flow passes beside the sensor",
			trial_time(check->trial, breaths[at].inspiration_start),
			shift / usual / PERCENT);
}

static void check_breathing(const struct check *check)
{
	const struct clearance *clearance = check->clearance;
	const struct breath *first = clearance->rows->breath - (clearance->phase->first > 0);
	size_t count = (size_t)(clearance->rows[check->count - 1].breath - first) + 1, usual = 0;
	autofree double *volumes = xcalloc(count, sizeof(*volumes));
	double variation;

	for (size_t i = 0; i < count; i++) {
		double depth =
			fmax(first[i].inspired_m3, first[i].expired_m3) / clearance->tidal_m3;

		if (depth > SIGH_FACTOR)
			result_warn(
				check->result, "sigh",
				"a sigh at %.0f s, %.1f times the usual breath, may have freed trapped gas or moved the lung volume",
				trial_time(check->trial, first[i].inspiration_start), depth);
		else
			volumes[usual++] = first[i].expired_m3;
	}
	variation = stats_sd(volumes, usual) / stats_mean(volumes, usual);
	if (variation > IRREGULAR_CV)
		result_warn(
			check->result, "irregular_breathing",
			"tidal volume varies by %.0f %%, which makes LCI, Scond and Sacin less sure",
			variation / PERCENT);
}

/* FRC is the volume at which the phase began, which should be the subject's usual one. */
static void check_start(const struct check *check)
{
	const struct clearance *clearance = check->clearance;
	const struct breath *first = clearance->rows->breath;
	double earlier_m3 = 0, above_m3 = 0, drift_m3 = 0;
	size_t count = 0;

	/* A steady drift is the sensor's, or that of gas exchange. */
	for (size_t i = 0; i < check->count; i++)
		drift_m3 += (first[i].inspired_m3 - first[i].expired_m3) / (double)check->count;

	while (count < LEVEL_BREATHS &&
	       breath_list_follows(clearance->list, clearance->phase->first - count)) {
		const struct breath *breath = first - ++count;

		earlier_m3 += breath->inspired_m3 - breath->expired_m3 - drift_m3;
		above_m3 += (earlier_m3 - above_m3) / (double)count;
	}
	if (count == 0)
		return;
	result_add_value(check->result, "start_level", "Starting level over the usual, of a breath",
			 "%", above_m3 / clearance->tidal_m3);
	if (fabs(above_m3) >
	    fmax(STEADY_LEVEL * clearance->tidal_m3, FRC_TOLERANCE * clearance->end.frc_m3))
		result_warn(
			check->result, "unsteady",
			"the test began %.2f L %s the level of the breaths before it, and FRC is as far off",
			fabs(above_m3) / LITRE, above_m3 > 0 ? "above" : "below");
	if (first[-1].expired_m3 < SMALL_BREATH * clearance->tidal_m3)
		result_warn(
			check->result, "unsteady",
			"the breath before the test is too small to show the tracer's starting level well");
}

void quality_check(struct result *result, const struct trial *trial,
		   const struct clearance *clearance, const struct compartments *model,
		   const struct tracer *tracer)
{
	const struct check check = { result, trial, clearance, clearance->end.row + 1 };

	check_tracer(&check);
	check_volume(&check);
	check_dead_space(&check, tracer);
	if (model->count == 2 && compartments_ratio(model) > SLOWEST_RATIO)
		result_warn(
			result, "leak",
			"leak, or a very slow space: the tracer levels off instead of falling to the supply's");
	check_breathing(&check);
	check_start(&check);
}
