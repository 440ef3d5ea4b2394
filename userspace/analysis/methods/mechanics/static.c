// SPDX-License-Identifier: GPL-3.0-or-later
/*
 * Static compliance, from an expiration from full that is interrupted, or very slow. The curve is
 * that of Salazar and Knowles 1964: V = Vmax - B exp(-K P).
 */
#include <complex.h>
#include <math.h>

#include "analysis/methods/mechanics/session.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* Compliance is by custom the chord over this much above FRC. The other limits are our choices. */
#define CHORD_M3	   (0.5 * LITRE)
#define DEEP_BREATHS	   2.0
#define LEAST_DEFLATION_M3 (0.8 * LITRE)
#define PAUSE_M3_S	   (40 * MILLILITRE)
#define SHORTEST_PAUSE_S   0.25
#define SETTLING_SHARE	   0.25 /* of a pause */
#define VALVE_TRAVEL_S	   0.04
#define SLOWEST_BPM	   46
#define FASTEST_BPM	   130
#define LEAST_BEATS	   0.7
#define LULL_SHARE	   0.7
#define LEAST_POINTS	   4
#define SLOW_M3_S	   (0.5 * LITRE)
#define SLOW_POINTS	   20
#define BELOW_REST_M3	   (0.15 * LITRE)
#define STRAY_PA	   120.0
#define CURVE_STEPS	   50
#define SHAPE_STEPS	   400

static const struct attempt_fault no_rest = {
	"no_resting_level", ATTEMPT_ACCEPTABLE, NULL,
	"Breathe quietly for a while before the deep breath"
};

/* The detail of a deflation's attempt, or those of several. Volumes are above the resting level. */
struct points {
	double *volume, *pressure;
	size_t count, pressure_count;
	size_t deflations;
	bool quasi_static;
};

/* P = intercept + slope * -ln(1 - bend V) / bend, where bend is 1 / Vmax. */
struct curve_fit {
	double bend;
	struct line line;
};

struct deflation {
	const struct lung_trace *trace;
	const double *pressure;
	struct excursion part;
	struct resting resting;
};

/* The samples from one index up to another. */
struct stretch {
	size_t from, to;
};

static void add_point(struct points *points, const struct deflation *deflation,
		      struct stretch stretch, double pressure)
{
	const struct lung_trace *trace = deflation->trace;
	double volume =
		trace_above_rest(trace, &deflation->resting, (stretch.from + stretch.to) / 2);

	if (isnan(pressure) || volume < -BELOW_REST_M3 ||
	    trace_has_gap(trace, deflation->pressure, stretch.from, stretch.to))
		return;
	*array_append(points->volume, points->count) = volume;
	*array_append(points->pressure, points->pressure_count) = pressure;
}

/* A turn of the breath also has little flow, but is much shorter than the interruptions. */
static void drop_lulls(struct stretch *pauses, size_t *count)
{
	autofree double *lengths = xcalloc(*count, sizeof(*lengths));
	double usual;
	size_t kept = 0;

	for (size_t i = 0; i < *count; i++)
		lengths[i] = (double)(pauses[i].to - pauses[i].from);
	usual = stats_median(lengths, *count);
	for (size_t i = 0; i < *count; i++)
		if (lengths[i] > LULL_SHARE * usual)
			pauses[kept++] = pauses[i];
	*count = kept;
}

/* The settled part of each pause. The caller frees them. */
static struct stretch *find_pauses(const struct deflation *deflation, size_t *count)
{
	const struct lung_trace *trace = deflation->trace;
	size_t shortest = trace_samples(trace, SHORTEST_PAUSE_S), from = deflation->part.from;
	size_t edge = trace_samples(trace, VALVE_TRAVEL_S), to = deflation->part.to;
	struct stretch *pauses = NULL;

	/* The pauses at its ends belong to it, wherever noise has put the turning points. */
	while (from > 0 && fabs(trace->calm_flow[from - 1]) < PAUSE_M3_S)
		from--;
	while (to + 1 < trace->trial->count && fabs(trace->calm_flow[to]) < PAUSE_M3_S)
		to++;
	*count = 0;
	for (size_t i = from; i <= to; i++) {
		if (i < to && fabs(trace->calm_flow[i]) < PAUSE_M3_S)
			continue;
		if (i - from >= shortest)
			*array_append(pauses, *count) = (struct stretch){
				from + (size_t)(SETTLING_SHARE * (double)(i - from)), i - edge
			};
		from = i + 1;
	}
	drop_lulls(pauses, count);
	return pauses;
}

/*
 * The level of a pause beneath a heartbeat of that rate, or its plain mean if it is shorter than most
 * of a beat. Adds what is left unexplained to the misfit.
 */
static double pause_level(const struct deflation *deflation, struct stretch pause, double heart_hz,
			  double *misfit)
{
	const double *pressure = deflation->pressure + pause.from;
	double cycles = heart_hz / deflation->trace->trial->rate_hz;
	size_t count = pause.to - pause.from;
	double n = (double)count, mean = stats_mean(pressure, count), left = 0;
	double complex wave = 0, square = 0, seen = 0, beat = 0;

	for (size_t i = 0; i < count; i++) {
		double complex turn = cexp(2 * M_PI * I * cycles * (double)i);

		wave += turn / n;
		square += turn * turn / n;
		seen += (pressure[i] - mean) * turn / n;
		left += pow(pressure[i] - mean, 2);
	}
	if (cycles * n > LEAST_BEATS) {
		/* The normal equations of pressure = level + Re(conj(beat) turn). */
		double own = 1 - creal(wave * conj(wave));
		double complex cross = square - wave * wave;

		beat = 2 * (own * seen - cross * conj(seen)) /
		       (own * own - creal(cross * conj(cross)));
	}
	*misfit += fmax(left - n * creal(conj(beat) * seen), 0);
	return mean - creal(conj(beat) * wave);
}

static void add_pauses(struct points *points, const struct deflation *deflation)
{
	size_t count;
	autofree struct stretch *pauses = find_pauses(deflation, &count);
	double heart_hz = 0, least = INFINITY;

	for (int bpm = SLOWEST_BPM; bpm <= FASTEST_BPM; bpm += 2) {
		double misfit = 0;

		for (size_t i = 0; i < count; i++)
			pause_level(deflation, pauses[i], bpm / MINUTE, &misfit);
		if (misfit < least) {
			least = misfit;
			heart_hz = bpm / MINUTE;
		}
	}
	for (size_t i = 0; i < count; i++)
		add_point(points, deflation, pauses[i],
			  pause_level(deflation, pauses[i], heart_hz, &least));
}

static void add_slow_points(struct points *points, const struct deflation *deflation,
			    double resistance)
{
	struct excursion part = trace_flowing(deflation->trace, deflation->part);
	size_t span = part.to - part.from;

	if (-part.volume_m3 * deflation->trace->trial->rate_hz > SLOW_M3_S * (double)span)
		return;
	for (size_t i = 0; i < SLOW_POINTS; i++) {
		size_t from = part.from + span * i / SLOW_POINTS, count = span / SLOW_POINTS;

		add_point(points, deflation, (struct stretch){ from, from + count },
			  stats_mean(deflation->pressure + from, count) +
				  resistance * stats_mean(deflation->trace->flow + from, count));
	}
	points->quasi_static = true;
}

static void take_occlusions(const struct record *record, struct excursion part)
{
	size_t margin = trace_samples(record->trace, 0.5);

	for (size_t i = 0; i < record->occlusions.count; i++)
		if (record->occlusions.list[i].to + margin > part.from &&
		    record->occlusions.list[i].from < part.to + margin)
			record->taken[i] = true;
}

static void free_points(void *detail)
{
	struct points *points = detail;

	free(points->volume);
	free(points->pressure);
	free(points);
}

static void add_deflation(const struct record *record, const struct deflation *deflation,
			  double resistance)
{
	const struct trial *trial = record->trace->trial;
	struct points *points = xcalloc(1, sizeof(*points));
	struct attempt *attempt;

	add_pauses(points, deflation);
	if (points->count < LEAST_POINTS) {
		points->count = points->pressure_count = 0;
		add_slow_points(points, deflation, resistance);
	} else {
		take_occlusions(record, deflation->part);
	}
	if (!points->count) {
		free_points(points);
		return;
	}
	attempt = result_add_attempt(record->result, "deflation",
				     trial_time(trial, (double)deflation->part.from),
				     trial_time(trial, (double)deflation->part.to));
	attempt->detail = points;
	attempt->free_detail = free_points;
	if (!deflation->resting.breaths)
		attempt_add_reason(attempt, &no_rest,
				   "no quiet breaths come before it, so its end was taken for FRC");
}

void deflations_find(const struct record *record, double resistance)
{
	const struct lung_trace *trace = record->trace;

	for (size_t i = 0; i < trace->excursion_count; i++) {
		struct deflation deflation = { trace, record->transpulmonary,
					       trace->excursions[i] };
		const double depth = -deflation.part.volume_m3;

		if (depth < LEAST_DEFLATION_M3)
			continue;
		deflation.resting = trace_resting(trace, 0, deflation.part.from);
		if (deflation.resting.breaths < 2)
			deflation.resting =
				(struct resting){ .level_m3 = trace->volume[deflation.part.to] };
		if (fmin(depth, trace_above_rest(trace, &deflation.resting, deflation.part.from)) >=
		    DEEP_BREATHS * deflation.resting.tidal_m3)
			add_deflation(record, &deflation, resistance);
	}
}

static double stretched(double volume, double bend)
{
	return bend > 0 ? -log1p(-bend * volume) / bend : volume;
}

static double curve_pressure(const struct curve_fit *fit, double volume)
{
	return fit->line.intercept + fit->line.slope * stretched(volume, fit->bend);
}

/* Vmax is searched for, from a straight line to just above the highest point; the rest is linear. */
static struct curve_fit fit_curve(const struct points *points)
{
	double highest = points->volume[series_argmax(points->volume, points->count)];
	autofree double *x = xcalloc(points->count, sizeof(*x));
	struct curve_fit best = { 0 };

	for (int step = 0; step < SHAPE_STEPS; step++) {
		struct curve_fit fit = { -expm1(-6.0 * step / SHAPE_STEPS) / highest };

		for (size_t i = 0; i < points->count; i++)
			x[i] = stretched(points->volume[i], fit.bend);
		fit.line = stats_line(x, points->pressure, points->count);
		if (!step || fit.line.residual_sd < best.line.residual_sd)
			best = fit;
	}
	return best;
}

/*
 * With the glottis shut the mouth does not see the alveoli, and the point lies off the curve. The
 * one whose loss helps most goes, as the fit bends towards it. False if none strays.
 */
static bool drop_stray(struct points *points, struct curve_fit *fit)
{
	struct curve_fit best = *fit;
	size_t worst = 0;
	double off;

	for (size_t i = 0; i < points->count; i++) {
		double pressure = points->pressure[i];
		struct curve_fit without;

		points->pressure[i] = NAN;
		without = fit_curve(points);
		points->pressure[i] = pressure;
		if (without.line.residual_sd < best.line.residual_sd) {
			best = without;
			worst = i;
		}
	}
	off = fabs(points->pressure[worst] - curve_pressure(&best, points->volume[worst]));
	if (best.line.count <= LEAST_POINTS ||
	    !(best.line.residual_sd < 0.7 * fit->line.residual_sd) || off < STRAY_PA)
		return false;
	points->pressure[worst] = NAN;
	*fit = best;
	return true;
}

static void plot_curve(const struct points *points, const struct curve_fit *fit, double highest,
		       struct result *result)
{
	struct plot *plot = result_add_plot(result, "deflation", "Deflation from full",
					    AXIS("Transpulmonary pressure", "kPa"),
					    AXIS("Volume above FRC", "L"));
	double pressure[CURVE_STEPS + 1], volume[CURVE_STEPS + 1];

	for (size_t i = 0; i < ARRAY_SIZE(pressure); i++) {
		volume[i] = highest * (double)i / CURVE_STEPS;
		pressure[i] = curve_pressure(fit, volume[i]);
	}
	plot_add_curve(plot, points->quasi_static ? "Slow expiration" : "Interruptions",
		       CURVE_POINTS, points->pressure, points->volume, points->count);
	plot_add_curve(plot, "Exponential", CURVE_DASHED, pressure, volume, ARRAY_SIZE(pressure));
}

static bool add_values(struct points *points, struct result *result)
{
	double highest = points->volume[series_argmax(points->volume, points->count)];
	double chord = fmin(CHORD_M3, highest);
	struct curve_fit fit = fit_curve(points);
	size_t strays = 0;
	double rise_pa;

	while (strays < points->count / 4 && drop_stray(points, &fit))
		strays++;
	if (strays)
		result_warn(
			result, "closed_glottis",
			"points off the static curve were left out (%zu): a closed glottis or a swallow",
			strays);
	if (!(fit.line.slope > 0 && fit.line.r2 > 0.8)) {
		result_warn(
			result, "no_static_curve",
			"there is no static compliance: the lung's pressure does not fall steadily in the deflation");
		return false;
	}
	rise_pa = curve_pressure(&fit, chord) - curve_pressure(&fit, 0);
	if (!recoil_is_plausible(chord, rise_pa, result))
		return false;
	result_add_headline(result, "static_compliance", "Static compliance", "L/kPa",
			    chord / rise_pa);
	result_add_value(result, "recoil_at_frc", "Recoil at FRC", "kPa", fit.line.intercept);
	result_add_value(result, "recoil_at_full", "Recoil at the fullest point", "kPa",
			 curve_pressure(&fit, highest));
	result_add_value(result, "shape_constant", "Shape constant K", "1/kPa",
			 fit.bend / fit.line.slope);
	result_add_finding(result, "deflations", "Deflations", "%zu, %s", points->deflations,
			   points->quasi_static ? "quasi-static" : "interrupted");
	plot_curve(points, &fit, highest, result);
	return true;
}

bool static_compliance_report(const struct attempts *attempts, struct result *result)
{
	struct points *all = xcalloc(1, sizeof(*all));
	bool found;

	for (size_t i = 0; i < attempts->count; i++) {
		const struct points *own = attempts->list[i]->detail;

		if (!text_equal(attempts->list[i]->kind, "deflation"))
			continue;
		for (size_t j = 0; j < own->count; j++) {
			*array_append(all->volume, all->count) = own->volume[j];
			*array_append(all->pressure, all->pressure_count) = own->pressure[j];
		}
		all->deflations++;
		all->quasi_static |= own->quasi_static;
		attempts->list[i]->is_counted = true;
	}
	found = all->count >= LEAST_POINTS && add_values(all, result);
	free_points(all);
	return found;
}
