// SPDX-License-Identifier: GPL-3.0-or-later
/* Dynamic compliance and lung resistance: the equation of motion, fitted to each quiet breath. */
#include <math.h>

#include "analysis/methods/mechanics/session.h"
#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/numeric/statistics.h"

/* Our choices. */
#define LIKE_BREATHS  1.6
#define RAGGED_SHARE  0.6 /* Of the pressure's swing, left unexplained. */
#define FAR_MEDIANS   4.0
#define SHOWN_BREATHS 6

/* What a quiet breath adds to the recoil: far beyond the worst emphysema, and the worst fibrosis. */
#define LEAST_RECOIL_PA 20.0
#define MOST_RECOIL_PA	6000.0

/* Baydur et al. 1982 */
#define BALLOON_TOLERANCE 0.2
#define BALLOON_EFFORT_S  0.7
#define BALLOON_SWING_PA  300.0

static const struct attempt_fault spasm = { "oesophageal_spasm", ATTEMPT_REJECTED, NULL,
					    "Try not to swallow" };
static const struct attempt_fault reversed = { "balloon_position", ATTEMPT_REJECTED, NULL,
					       "Draw the balloon back from the stomach" };

bool recoil_is_plausible(double volume_m3, double pressure_pa, struct result *result)
{
	if (pressure_pa > LEAST_RECOIL_PA && pressure_pa < MOST_RECOIL_PA)
		return true;
	result_warn(
		result, "magnitude",
		"there is no compliance: %.2f L would take %.2g kPa, which is implausible; check the balloon and the unit of its pressure",
		volume_m3 / LITRE, pressure_pa / KILOPASCAL);
	return false;
}

static bool is_occluded(const struct record *record, size_t from, size_t to)
{
	for (size_t i = 0; i < record->occlusions.count; i++)
		if (record->occlusions.list[i].from < to && record->occlusions.list[i].to > from)
			return true;
	return false;
}

/* P = P0 + E V - R flow. The work is that on the lung in inspiration, above its resting recoil. */
static bool fit_breath(const struct record *record, const struct excursion *in)
{
	const struct lung_trace *trace = record->trace;
	const double *pressure = record->transpulmonary;
	const size_t from = in->from, count = in[1].to - from;
	autofree double *design = xcalloc(3 * count, sizeof(*design));
	double work_j = 0, misfit_pa;
	struct attempt *breath;
	struct fit fit;

	for (size_t i = 0; i < count; i++) {
		design[3 * i] = 1;
		design[3 * i + 1] = trace->volume[from + i] - trace->volume[from];
		design[3 * i + 2] = -trace->flow[from + i];
	}
	if (!fit_linear(design, pressure + from, count, 3, &fit))
		return false;
	breath = result_add_attempt(record->result, "breath",
				    trial_time(trace->trial, (double)from),
				    trial_time(trace->trial, (double)in[1].to));
	misfit_pa = sqrt(fit.sum_of_squares / (double)count);
	if (!(misfit_pa < RAGGED_SHARE * stats_sd(pressure + from, count)))
		attempt_add_reason(
			breath, &spasm,
			"the oesophageal pressure does not follow it: a swallow, a spasm or an empty balloon");
	else if (fit.parameters[1] <= 0)
		attempt_add_reason(
			breath, &reversed,
			"the oesophageal pressure rises in inspiration: the balloon lies in the stomach, or a sign is wrong");
	if (breath->reason_count)
		return false;
	for (size_t i = from; i < in->to; i++)
		work_j -=
			(pressure[i] - fit.parameters[0]) * trace->flow[i] / trace->trial->rate_hz;
	result_add_headline(breath->own, "dynamic_compliance", "Dynamic compliance", "L/kPa",
			    1 / fit.parameters[1]);
	result_add_value(breath->own, "elastance", "Elastance", "kPa/L", fit.parameters[1]);
	result_add_value(breath->own, "lung_resistance", "Lung resistance", "kPa s/L",
			 fit.parameters[2]);
	result_add_value(breath->own, "work_of_breathing", "Inspiratory work on the lung", "J/L",
			 work_j / in->volume_m3);
	result_add_value(breath->own, "tidal_volume", "Tidal volume", "L", in->volume_m3);
	result_add_value(breath->own, "misfit", "Misfit", "kPa", misfit_pa);
	return true;
}

static void plot_loop(struct plot *plot, const struct record *record, const struct excursion *in)
{
	const size_t from = in->from, count = in[1].to - from;
	autofree double *volume = xcalloc(count, sizeof(*volume));

	for (size_t i = 0; i < count; i++)
		volume[i] = record->trace->volume[from + i] - record->trace->volume[from];
	plot_add_curve(plot, "", plot->curve_count ? CURVE_FAINT : CURVE_LINE,
		       record->transpulmonary + from, volume, count);
}

static bool is_quiet(double volume_m3, double tidal_m3)
{
	return volume_m3 < LIKE_BREATHS * tidal_m3 && volume_m3 > tidal_m3 / LIKE_BREATHS;
}

static double usual_breath_m3(const struct lung_trace *trace)
{
	autofree double *sizes = xcalloc(trace->excursion_count, sizeof(*sizes));

	for (size_t i = 0; i < trace->excursion_count; i++)
		sizes[i] = fabs(trace->excursions[i].volume_m3);
	return stats_median(sizes, trace->excursion_count);
}

/* A swallow or a spasm of the oesophagus leaves a misfit far above the other breaths'. */
static void mark_disturbed(const struct attempts *breaths)
{
	const double usual = attempts_combine(breaths, "misfit", COMBINE_MEDIAN).value;

	for (size_t i = 0; i < breaths->count; i++) {
		if (attempt_value(breaths->list[i], "misfit") > FAR_MEDIANS * usual + 10)
			attempt_add_reason(
				breaths->list[i], &spasm,
				"the oesophageal pressure is disturbed: a swallow or a spasm");
	}
}

double quiet_breaths_find(const struct record *record)
{
	const struct lung_trace *trace = record->trace;
	const double tidal_m3 = usual_breath_m3(trace);
	struct plot *plot = NULL;
	struct attempts breaths;
	double resistance;

	for (size_t i = 0; i + 1 < trace->excursion_count; i++) {
		const struct excursion *in = &trace->excursions[i];

		if (!in->from || !is_quiet(in->volume_m3, tidal_m3) ||
		    !is_quiet(-in[1].volume_m3, tidal_m3) ||
		    is_occluded(record, in->from, in[1].to) || !fit_breath(record, in))
			continue;
		if (!plot)
			plot = result_add_plot(record->result, "tidal_loops", "Quiet breaths",
					       AXIS("Transpulmonary pressure", "kPa"),
					       AXIS("Volume", "L"));
		if (plot->curve_count < SHOWN_BREATHS)
			plot_loop(plot, record, in);
	}
	breaths = (struct attempts){ record->result->attempts, record->result->attempt_count };
	mark_disturbed(&breaths);
	resistance = attempts_combine(&breaths, "lung_resistance", COMBINE_MEAN).value;
	for (size_t i = 0; i < breaths.count; i++)
		breaths.list[i]->is_counted = false; /* That is for the whole test to say. */
	return fmax(resistance, 0);
}

static void add_table(const struct attempts *attempts, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "start", "At", "s" },
		{ "dynamic_compliance", "Cdyn", "L/kPa" },
		{ "lung_resistance", "RL", "kPa s/L" },
		{ "work_of_breathing", "Work", "J/L" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "breaths", "Quiet breaths", columns);

	for (size_t i = 0; i < attempts->count; i++) {
		if (!attempt_counts(attempts, attempts->list[i], "elastance"))
			continue;
		attempt_add_row(table, attempts->list[i]);
		table_set(table, "start", attempts->list[i]->from_s);
	}
}

bool dynamic_compliance_report(const struct attempts *attempts, struct result *result)
{
	const struct combined elastance = attempts_combine(attempts, "elastance", COMBINE_MEAN);
	const double tidal_m3 = attempts_combine(attempts, "tidal_volume", COMBINE_MEDIAN).value;
	size_t upside_down = 0;

	for (size_t i = 0; i < attempts->count; i++)
		upside_down += attempt_has(attempts->list[i], reversed.flag);
	if (elastance.count <= upside_down ||
	    !recoil_is_plausible(tidal_m3, tidal_m3 * elastance.value, result))
		return false;
	result_add_headline(result, "dynamic_compliance", "Dynamic compliance", "L/kPa",
			    1 / elastance.value);
	if (attempts_add_value(attempts, "lung_resistance", COMBINE_MEAN, result)->value <= 0)
		result_warn(
			result, "negative_resistance",
			"the lung's resistance is not above zero: a pressure lags the flow, or has the wrong unit");
	attempts_add_value(attempts, "work_of_breathing", COMBINE_MEAN, result);
	/* The breaths' scatter would leave out the balloon's own error, which is far larger. */
	result_value(result, "lung_resistance")->uncertainty = NAN;
	result_value(result, "work_of_breathing")->uncertainty = NAN;
	add_table(attempts, result);
	return true;
}

/* With no flow the lung's recoil is constant, so the two pressures must swing alike. */
void balloon_check(const struct record *record)
{
	double sum = 0, count = 0;

	for (size_t i = 0; i < record->occlusions.count; i++) {
		const struct occlusion *effort = &record->occlusions.list[i];

		if (record->taken[i] || effort->has_gap ||
		    occlusion_duration_s(effort, record->trace) < BALLOON_EFFORT_S ||
		    effort->highest_pa - effort->lowest_pa < BALLOON_SWING_PA)
			continue;
		record->taken[i] = true;
		sum += stats_line(record->occlusions.pressure + effort->from,
				  record->oesophageal + effort->from, effort->to - effort->from + 1)
			       .slope;
		count++;
	}
	if (count == 0)
		return;
	result_add_value(record->result, "balloon_ratio", "Oesophageal over mouth pressure", "",
			 sum / count);
	if (fabs(sum / count - 1) > BALLOON_TOLERANCE)
		result_warn(
			record->result, "balloon_position",
			"against the occluder the balloon reads %.2f of the mouth's pressure, not 0.8 to 1.2; move or refill it",
			sum / count);
}
