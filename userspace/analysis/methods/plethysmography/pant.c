// SPDX-License-Identifier: GPL-3.0-or-later
/* Thoracic gas volume by Boyle's law: DuBois et al. 1956, in the whole form of Coates et al. 1997. */
#include "analysis/methods/plethysmography/pant.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

#define CALM_HALF_WIDTH_S 0.025
#define DRIFT_TERM_S	  4.0 /* The drift gets one more degree for each of these. */
#define MOST_DEGREE	  8

#define WIDEST_LOOP_RAD (7 * M_PI / 180)
#define BOX_LEAK_RAD	(5 * M_PI / 180) /* Allowed for a leak of the box that is not known. */

/* What the line leaves unexplained, as a share of what it explains. */
#define RAGGED_SHARE  0.2
#define USELESS_SHARE 1.5

#define FASTEST_HZ	1.5
#define LEAST_SWING_PA	(0.4 * KILOPASCAL)
#define MOST_SWING_PA	(6 * KILOPASCAL)
#define LEAST_CROSSINGS 3

/* No lung lies outside these. */
#define LEAST_TGV_M3 (0.03 * LITRE)
#define MOST_TGV_M3  (15 * LITRE)

struct loop {
	double m3; /* Signed by the box's polarity. */
	double open_rad;
	double ragged;
};

/* Counts the passages through the middle of the swing, which are half a pant apart. */
static size_t count_crossings(struct pant *pant, const struct box *box,
			      const struct occlusion *occlusion)
{
	double middle = (occlusion->highest_pa + occlusion->lowest_pa) / 2;
	size_t crossings = 0, first = 0, last_whole = 0;
	int side = 0;

	for (size_t i = occlusion->from; i <= occlusion->to; i++) {
		double off = (box->occlusions.pressure[i] - middle) / pant->swing_pa;
		int now = off > 0.15 ? 1 : off < -0.15 ? -1 : side;

		if (side && now != side) {
			first = crossings ? first : i;
			last_whole = crossings++ % 2 ? last_whole : i;
		}
		side = now;
	}
	pant->frequency_hz = crossings < LEAST_CROSSINGS ? NAN :
							   floor((double)(crossings - 1) / 2) *
								   box->trace.trial->rate_hz /
								   (double)(last_whole - first);
	return crossings;
}

static void plot_loop(const struct pant *pant, const double *pressure, const double *expansion,
		      const double *shift, size_t count, struct result *result)
{
	autofree char *key = xasprintf("occlusion_%zu", pant->number);
	autofree char *title = xasprintf("Occlusion %zu", pant->number);
	struct plot *plot = result_add_plot(result, key, title, AXIS("Shift volume", "mL"),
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
		     const struct occlusion *occlusion, size_t degree, struct result *result)
{
	size_t count = occlusion->to - occlusion->from + 1;
	size_t calm = trace_samples(&box->trace, CALM_HALF_WIDTH_S);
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
	rate = series_slope(strain, count, 1 / box->trace.trial->rate_hz, calm + 1);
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
	plot_loop(pant, pressure, strain, shift, count, result);
	return true;
}

static bool is_spoilt(const struct pant *pant, const struct occlusion *occlusion,
		      const struct loop *loop, bool leak_known, struct result *result)
{
	if (occlusion_leaks(occlusion))
		result_warn(result, "leak",
			    "occlusion %zu: leak: %.0f mL/s passes the shut occluder", pant->number,
			    occlusion->leak_m3_s / MILLILITRE);
	else if (loop->ragged > RAGGED_SHARE)
		result_warn(
			result, "closed_glottis",
			"occlusion %zu: the mouth's pressure does not follow the box: the glottis closed, or the box was disturbed",
			pant->number);
	else if (loop->open_rad > WIDEST_LOOP_RAD + (leak_known ? 0 : BOX_LEAK_RAD))
		result_warn(
			result, "leak",
			"occlusion %zu: the loop is open by %.0f degrees: a leak at the lips or in the box, or loose cheeks",
			pant->number, unit_from_si(loop->open_rad, "deg"));
	else
		return false;
	return true;
}

static bool is_poor(const struct pant *pant, size_t crossings, struct result *result)
{
	if (pant->swing_pa < LEAST_SWING_PA)
		result_warn(
			result, "submaximal_effort",
			"occlusion %zu: weak effort: the pressure swings by %.2f kPa; about 2 is wanted",
			pant->number, pant->swing_pa / KILOPASCAL);
	else if (pant->swing_pa > MOST_SWING_PA)
		result_warn(
			result, "hard_panting",
			"occlusion %zu: hard panting: the pressure swings by %.1f kPa; about 2 is wanted",
			pant->number, pant->swing_pa / KILOPASCAL);
	else if (crossings < LEAST_CROSSINGS)
		result_warn(result, "few_pants", "occlusion %zu: there are fewer than two pants",
			    pant->number);
	else if (pant->frequency_hz > FASTEST_HZ)
		result_warn(
			result, "fast_panting",
			"occlusion %zu: panting at %.1f Hz reads high in obstruction; 0.5 to 1 Hz is wanted",
			pant->number, pant->frequency_hz);
	else
		return false;
	return true;
}

int pant_measure(struct pant *pant, const struct box *box, const struct occlusion *occlusion,
		 struct result *result, struct error *error)
{
	double degree = 2 + occlusion_duration_s(occlusion, &box->trace) / DRIFT_TERM_S;
	size_t crossings;
	struct loop loop;
	bool poor;

	pant->swing_pa = occlusion->highest_pa - occlusion->lowest_pa;
	if (occlusion->has_gap ||
	    trace_has_gap(&box->trace, box->shift, occlusion->from, occlusion->to))
		return refuse(error, "samples are missing");
	crossings = count_crossings(pant, box, occlusion);
	degree = fmin(fmin(degree, MOST_DEGREE), fmax(1, (double)crossings / 2));
	if (!fit_loop(&loop, pant, box, occlusion, (size_t)degree, result) ||
	    !(loop.ragged < USELESS_SHARE))
		return refuse(
			error,
			"the box's pressure does not follow the mouth's: a closed glottis, an open door, or a dead sensor");
	pant->polarity = copysign(1, loop.m3);
	pant->tgv_m3 = fabs(loop.m3) - box->apparatus_m3;
	if (pant->tgv_m3 < LEAST_TGV_M3 || pant->tgv_m3 > MOST_TGV_M3)
		return refuse(
			error,
			"a gas volume of %.3g L is no lung's: check box_L_per_kPa and the units of both pressures",
			pant->tgv_m3 / LITRE);
	poor = is_poor(pant, crossings, result);
	pant->quality = is_spoilt(pant, occlusion, &loop, box->leak_known, result) ? PANT_SPOILT :
			poor							   ? PANT_USABLE :
										     PANT_ACCEPTABLE;
	return 0;
}
