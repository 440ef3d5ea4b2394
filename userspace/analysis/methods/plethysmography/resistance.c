// SPDX-License-Identifier: GPL-3.0-or-later
/* Airway resistance: DuBois, Botelho and Comroe 1956. */
#include "analysis/methods/plethysmography/resistance.h"

#include <math.h>

#include "analysis/methods/plethysmography/loops.h"
#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

#define UNIT "kPa s/L"

/* All limits here are our choices. A fit is unclear beyond these shares of what it explains. */
#define MOST_ERROR   0.1
#define RAGGED_SHARE 1.0

/* A box with a leak of 10 s turns about this share of the thermal signal towards flow. */
#define LEAK_PHASE 0.06
#define TOLERATED  0.05

/* The calibration of the mouth's pressure, and the gas's conditions, as a standard error. */
#define CALIBRATION_ERROR 0.005

/* The lag of warming is warned of when it makes the resistance so unsure. */
#define UNSURE_SHARE 0.15

static const struct attempt_fault unclear = { "no_resistance", ATTEMPT_ACCEPTABLE, "raw",
					      "Sit still, and breathe a little faster" };

/* Ulmer's line joins each breath's extremes of pressure. Gives the median over the breaths. */
static double total_resistance(const struct loops *loops, const double *pressure)
{
	const struct lung_trace *trace = loops->box->trace;
	const struct resting *resting = &loops->pant->resting;
	autofree double *each = xcalloc(resting->breaths, sizeof(*each));
	size_t count = 0;

	for (const struct excursion *in = trace->excursions; in->to < resting->to; in++) {
		size_t from, rows, high, low;

		if (in->from < resting->from || in->volume_m3 < 0 || count == resting->breaths)
			continue;
		from = (in->from - loops->from) / loops->stride;
		rows = (in[1].to - loops->from) / loops->stride - from;
		if (!rows)
			continue;
		high = from + series_argmax(pressure + from, rows);
		low = from + series_argmin(pressure + from, rows);
		each[count++] =
			(pressure[high] - pressure[low]) / (loops->flow[high] - loops->flow[low]);
	}
	return stats_median(each, count);
}

/* Matthys's: the resistive work of the breaths over the integral of the flow squared. */
static double effective_resistance(const struct loops *loops, const double *pressure)
{
	const struct resting *resting = &loops->pant->resting;
	double work = 0, square = 0;

	for (size_t i = (resting->from - loops->from) / loops->stride;
	     i < (resting->to - loops->from) / loops->stride; i++) {
		work += pressure[i] * loops->flow[i];
		square += pow(loops->flow[i], 2);
	}
	return work / square;
}

/* From what the last fit, of one resistance, left. */
static void add_loop_values(const struct loops *loops, double raw)
{
	const struct pant *pant = loops->pant;
	const double mean_m3 = attempt_value(pant->attempt, "frc") + pant->resting.tidal_m3 / 2;
	autofree double *shift = xcalloc(loops->count, sizeof(*shift));
	autofree double *pressure = xcalloc(loops->count, sizeof(*pressure));
	struct result *own = pant->attempt->own;
	double total, effective;

	for (size_t i = 0; i < loops->count; i++) {
		shift[i] = loops->left[i] - raw * loops->flow[i] * loops->gas[i];
		pressure[i] = -shift[i] / loops->gas[i];
	}
	total = total_resistance(loops, pressure);
	effective = effective_resistance(loops, pressure);
	result_add_value(own, "raw_total", "Total resistance", UNIT, total);
	result_add_value(own, "raw_effective", "Effective resistance", UNIT, effective);
	result_add_value(own, "sraw", "Specific resistance", "kPa s", raw * mean_m3);
	result_add_value(own, "sraw_total", "Specific total resistance", "kPa s", total * mean_m3);
	result_add_value(own, "sraw_effective", "Specific effective resistance", "kPa s",
			 effective * mean_m3);
	plot_add_curve(result_add_plot(own, "loops", "Breathing loops", AXIS("Shift volume", "mL"),
				       AXIS("Flow, expiration upwards", "L/s")),
		       "Drift and warming removed", CURVE_LINE, shift, loops->flow, loops->count);
}

static void warn_of_doubts(const struct loops *loops, const struct loop_fit *fit, double unsure,
			   struct result *result)
{
	const double thermal =
		fabs(fit->swelling) * stats_sd(loops->gas, loops->count) * loops->box->dry_pa;
	const double resistive = fit->raw * stats_sd(loops->flow, loops->count) * loops->gas[0];

	if (!loops->box->leak_known && LEAK_PHASE * thermal > TOLERATED * resistive)
		result_warn(
			result, "box_leak_unknown",
			"the resistance is rough, as it depends on the box's leak, which was estimated from the breaths; set box_leak_s");
	if (unsure > UNSURE_SHARE * fit->raw)
		result_warn(
			result, "warming_uncertain",
			"the resistance is rough, as the breaths hardly tell it from a lag in the warming of inspired gas; record some faster breaths, or set warming_s");
}

static bool add_resistance(struct loops *loops, struct warming warming, struct result *result)
{
	struct result *own = loops->pant->attempt->own;
	struct loop_fit fit, later, phases;
	double error;

	if (!loops_fit(loops, LOOPS_CONSTANT, warming.time_s + warming.error_s, &later) ||
	    !loops_fit(loops, LOOPS_PHASES, warming.time_s, &phases) ||
	    !loops_fit(loops, LOOPS_CONSTANT, warming.time_s, &fit))
		return false;
	if (!(fit.raw_error < MOST_ERROR * fit.raw) ||
	    !(sqrt(fit.misfit) <
	      RAGGED_SHARE * fit.raw * stats_sd(loops->flow, loops->count) * loops->gas[0]))
		return false;
	error = fit.raw_error * sqrt((double)loops->count / loops_independent(loops));
	value_set_uncertainty(result_add_headline(own, "raw", "Airway resistance", UNIT, fit.raw),
			      hypot(hypot(error, later.raw - fit.raw),
				    CALIBRATION_ERROR * fit.raw));
	result_add_value(own, "raw_inspiration", "Resistance in inspiration", UNIT, phases.raw);
	result_add_value(own, "raw_expiration", "Resistance in expiration", UNIT,
			 phases.raw_expiration);
	add_loop_values(loops, fit.raw);
	warn_of_doubts(loops, &fit, fabs(later.raw - fit.raw), result);
	return true;
}

static void give_none(const struct pant *pant)
{
	attempt_add_reason(
		pant->attempt, &unclear,
		"the breaths before it give no resistance: the box's signal does not follow their flow");
}

void resistance_measure(const struct pant *pants, size_t count, const struct box *box,
			struct result *result)
{
	struct warming warming = { settings_number(&box->trace->trial->settings, "warming_s") };
	autofree struct loops *loops = xcalloc(count, sizeof(*loops));
	size_t used = 0;

	for (const struct pant *pant = pants; pant < pants + count; pant++) {
		if (pant->resting.breaths < 2)
			continue;
		if (loops_collect(&loops[used], pant, box)) {
			used++;
		} else {
			loops_clear(&loops[used]);
			give_none(pant);
		}
	}
	if (used && isnan(warming.time_s)) {
		warming = warming_fit(loops, used);
		value_set_uncertainty(result_add_value(result, "warming_time", "Lag of warming",
						       "ms", warming.time_s),
				      warming.error_s);
	}
	for (size_t i = 0; i < used; i++) {
		if (isnan(warming.time_s + warming.error_s) ||
		    !add_resistance(&loops[i], warming, result))
			give_none(loops[i].pant);
		loops_clear(&loops[i]);
	}
}
