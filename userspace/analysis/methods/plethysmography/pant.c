// SPDX-License-Identifier: GPL-3.0-or-later
/* Thoracic gas volume by Boyle's law: DuBois et al. 1956, in the whole form of Coates et al. 1997. */
#include "analysis/methods/plethysmography/pant.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* The limits here are our choices, unless a source is named. */
#define CALM_HALF_WIDTH_S 0.025
#define DRIFT_TERM_S	  4.0 /* The drift gets one more degree for each of these. */
#define MOST_DEGREE	  8

#define WIDEST_LOOP_RAD (7 * M_PI / 180)
#define BOX_LEAK_RAD	(5 * M_PI / 180) /* Allowed for a leak of the box that is not known. */

/* What the line leaves unexplained, as a share of what it explains. */
#define RAGGED_SHARE  0.2
#define USELESS_SHARE 1.5

/* Wide of the 0.5 to 1 Hz and 1 kPa each way that ERS/ATS 2023 asks for. */
#define FASTEST_HZ     1.5
#define LEAST_SWING_PA (0.4 * KILOPASCAL)
#define MOST_SWING_PA  (6 * KILOPASCAL)
#define LEAST_STROKES  3

/* A stroke moves the pressure by this share of its range; a push overshoots by that of a pant. */
#define STROKE_SHARE 0.1
#define PUSH_SHARE   0.5

/* No lung lies outside these. */
#define LEAST_TGV_M3 (0.03 * LITRE)
#define MOST_TGV_M3  (15 * LITRE)

struct loop {
	double m3; /* Signed by the box's polarity. */
	double open_rad;
	double ragged;
};

static const struct attempt_fault leak = { "leak", ATTEMPT_REJECTED, NULL,
					   "Seal the lips, and hold the cheeks with both hands" };
static const struct attempt_fault closed_glottis = {
	"closed_glottis", ATTEMPT_REJECTED, NULL,
	"Keep the throat open, as if to say \"ah\", and sit still"
};
static const struct attempt_fault weak = { "submaximal_effort", ATTEMPT_USABLE, NULL,
					   "Pant a little harder" };
static const struct attempt_fault hard = { "hard_panting", ATTEMPT_USABLE, NULL,
					   "Pant more gently" };
static const struct attempt_fault few = { "few_pants", ATTEMPT_USABLE, NULL,
					  "Keep panting until the airway opens" };
static const struct attempt_fault fast = { "fast_panting", ATTEMPT_USABLE, NULL,
					   "Pant more slowly, about once a second" };

/* The part of an occlusion that is fitted, and the pants in it. */
struct bout {
	struct occlusion part;
	size_t strokes; /* Halves of a pant. */
	double frequency_hz;
};

static double usual_turn_pa(const double *pressure, const size_t *turns, size_t count)
{
	autofree double *levels = xcalloc(count, sizeof(*levels));

	for (size_t i = 0; i < count; i += 2)
		levels[i / 2] = pressure[turns[i]];
	return stats_median(levels, (count + 1) / 2);
}

/* The longest run of turns without a push, such as one that starts the next breath early. */
static size_t longest_run(const double *pressure, const size_t *turns, size_t count, size_t *first)
{
	const double one = usual_turn_pa(pressure, turns, count);
	const double other = usual_turn_pa(pressure, turns + 1, count - 1);
	size_t longest = 0, length = 0;

	for (size_t i = 0; i < count; i++) {
		length = fabs(pressure[turns[i]] - (one + other) / 2) <=
					 (0.5 + PUSH_SHARE) * fabs(one - other) ?
				 length + 1 :
				 0;
		if (length > longest) {
			longest = length;
			*first = i + 1 - length;
		}
	}
	return longest;
}

static struct bout find_bout(const struct box *box, const struct occlusion *whole)
{
	const size_t length = whole->to - whole->from + 1;
	autofree double *pressure = series_smooth(box->occlusions.pressure + whole->from, length,
						  trace_samples(box->trace, CALM_HALF_WIDTH_S));
	size_t count, first = 0, run, halves;
	autofree size_t *turns = turning_points(
		pressure, length, STROKE_SHARE * (whole->highest_pa - whole->lowest_pa), &count);
	struct bout bout = { *whole, 0, NAN };
	const double *kept;

	run = count > LEAST_STROKES ? longest_run(pressure, turns, count, &first) : 0;
	if (run <= LEAST_STROKES)
		return bout;
	bout.strokes = run - 1;
	if (first)
		bout.part.from = whole->from + turns[first];
	if (first + run < count)
		bout.part.to = whole->from + turns[first + run - 1];
	kept = box->occlusions.pressure + bout.part.from;
	bout.part.highest_pa = kept[series_argmax(kept, bout.part.to - bout.part.from + 1)];
	bout.part.lowest_pa = kept[series_argmin(kept, bout.part.to - bout.part.from + 1)];

	/* The occluder may have cut the first and the last stroke. */
	halves = bout.strokes - 2;
	bout.frequency_hz = (double)halves / 2 * box->trace->trial->rate_hz /
			    (double)(turns[first + 1 + halves] - turns[first + 1]);
	return bout;
}

static void plot_loop(const struct pant *pant, const double *pressure, const double *expansion,
		      const double *shift, size_t count)
{
	struct plot *plot = result_add_plot(pant->attempt->own, "occlusion", "Occlusion",
					    AXIS("Shift volume", "mL"),
					    AXIS("Mouth pressure", "kPa"));
	size_t low = series_argmin(pressure, count), high = series_argmax(pressure, count);

	plot_add_curve(plot, "Drift removed", CURVE_LINE, shift, pressure, count);
	plot_add_curve(plot, "Boyle's law", CURVE_DASHED,
		       (double[]){ expansion[low], expansion[high] },
		       (double[]){ pressure[low], pressure[high] }, 2);
}

/*
 * Gas of volume V expands by V * -p / (P + p) at a pressure p. The rate of that is fitted beside it,
 * which opens the loop, and takes up a first-order lag of the mouth behind the alveoli.
 */
static bool fit_loop(struct loop *loop, const struct pant *pant, const struct box *box,
		     const struct occlusion *occlusion, size_t degree)
{
	size_t count = occlusion->to - occlusion->from + 1;
	size_t calm = trace_samples(box->trace, CALM_HALF_WIDTH_S);
	autofree double *pressure =
		series_smooth(box->occlusions.pressure + occlusion->from, count, calm);
	autofree double *shift = series_smooth(box->shift + occlusion->from, count, calm);
	autofree double *strain = xcalloc(count, sizeof(*strain));
	autofree double *left = xcalloc(count, sizeof(*left));
	autofree double *rate = NULL;
	double explained;
	struct fit fit;

	for (size_t i = 0; i < count; i++)
		strain[i] = -pressure[i] / (box->dry_pa + pressure[i]);
	rate = series_slope(strain, count, 1 / box->trace->trial->rate_hz, calm + 1);
	if (!box_fit(shift, (const double *[]){ strain, rate }, 2, count, degree, &fit, left))
		return false;
	loop->m3 = fit.parameters[0];
	explained = fabs(loop->m3) * stats_sd(strain, count);
	loop->open_rad = atan(fabs(fit.parameters[1]) * stats_sd(rate, count) / explained);
	loop->ragged = stats_sd(left, count) / explained;

	for (size_t i = 0; i < count; i++) {
		shift[i] = copysign(1, loop->m3) *
			   (left[i] + loop->m3 * strain[i] + fit.parameters[1] * rate[i]);
		strain[i] *= fabs(loop->m3);
	}
	plot_loop(pant, pressure, strain, shift, count);
	return true;
}

static void judge_loop(const struct pant *pant, const struct loop *loop, bool leak_known)
{
	if (occlusion_leaks(pant->occlusion))
		attempt_add_reason(pant->attempt, &leak, "leak: %.0f mL/s passes the shut occluder",
				   pant->occlusion->leak_m3_s / MILLILITRE);
	else if (loop->ragged > RAGGED_SHARE)
		attempt_add_reason(
			pant->attempt, &closed_glottis,
			"the mouth's pressure does not follow the box: the glottis closed, or the box was disturbed");
	else if (loop->open_rad > WIDEST_LOOP_RAD + (leak_known ? 0 : BOX_LEAK_RAD))
		attempt_add_reason(
			pant->attempt, &leak,
			"the loop is open by %.0f degrees: a leak at the lips or in the box, or loose cheeks; if a channel lags, set box_pressure_delay_s=auto",
			unit_from_si(loop->open_rad, "deg"));
}

static void judge_effort(struct attempt *attempt, const struct bout *bout)
{
	const double swing_pa = bout->part.highest_pa - bout->part.lowest_pa;

	result_add_value(attempt->own, "frequency", "Panting", "Hz", bout->frequency_hz);
	result_add_value(attempt->own, "swing", "Swing", "kPa", swing_pa);
	result_add_value(attempt->own, "pants", "Pants", "",
			 bout->strokes ? floor((double)bout->strokes / 2) + 1 : NAN);
	if (swing_pa < LEAST_SWING_PA)
		attempt_add_reason(
			attempt, &weak,
			"weak effort: the pressure swings by %.2f kPa; about 2 is wanted",
			swing_pa / KILOPASCAL);
	else if (swing_pa > MOST_SWING_PA)
		attempt_add_reason(
			attempt, &hard,
			"hard panting: the pressure swings by %.1f kPa; about 2 is wanted",
			swing_pa / KILOPASCAL);
	else if (!bout->strokes)
		attempt_add_reason(attempt, &few, "there are fewer than two pants");
	else if (bout->frequency_hz > FASTEST_HZ)
		attempt_add_reason(
			attempt, &fast,
			"panting at %.1f Hz reads high in obstruction; 0.5 to 1 Hz is wanted",
			bout->frequency_hz);
}

int pant_measure(struct pant *pant, const struct box *box, struct error *error)
{
	const struct occlusion *occlusion = pant->occlusion;
	double degree, tgv_m3;
	struct bout bout;
	struct loop loop;

	if (occlusion->has_gap ||
	    trace_has_gap(box->trace, box->shift, occlusion->from, occlusion->to))
		return refuse(error, "samples are missing");
	bout = find_bout(box, occlusion);
	degree = 2 + occlusion_duration_s(&bout.part, box->trace) / DRIFT_TERM_S;
	degree = fmin(fmin(degree, MOST_DEGREE), fmax(1, (double)bout.strokes / 2));
	if (!fit_loop(&loop, pant, box, &bout.part, (size_t)degree) ||
	    !(loop.ragged < USELESS_SHARE))
		return refuse(
			error,
			"the box's pressure does not follow the mouth's: a closed glottis, an open door, a dead sensor, or a lag that box_pressure_delay_s=auto would undo");
	pant->polarity = copysign(1, loop.m3);
	tgv_m3 = fabs(loop.m3) - box->apparatus_m3;
	if (tgv_m3 < LEAST_TGV_M3 || tgv_m3 > MOST_TGV_M3)
		return refuse(
			error,
			"a gas volume of %.3g L is no lung's: check box_L_per_kPa and the units of both pressures",
			tgv_m3 / LITRE);
	result_add_headline(pant->attempt->own, "tgv", "TGV", "L", tgv_m3);
	judge_effort(pant->attempt, &bout);
	judge_loop(pant, &loop, box->leak_known);
	return 0;
}
