// SPDX-License-Identifier: GPL-3.0-or-later
/* Dynamic compliance and lung resistance: the equation of motion, fitted to each quiet breath. */
#include <math.h>

#include "analysis/methods/mechanics/session.h"
#include "analysis/prepare/list.h"
#include "core/base/memory.h"
#include "core/numeric/fit.h"
#include "core/numeric/statistics.h"

#define LIKE_BREATHS 1.6
#define RAGGED_SHARE 0.6 /* Of the pressure's swing, left unexplained. */
#define FAR_MEDIANS  4.0

/* What a quiet breath adds to the recoil: far beyond the worst emphysema, and the worst fibrosis. */
#define LEAST_RECOIL_PA 20.0
#define MOST_RECOIL_PA	6000.0

/* Baydur et al. 1982 */
#define BALLOON_TOLERANCE 0.2
#define BALLOON_EFFORT_S  0.7
#define BALLOON_SWING_PA  300.0

struct motion {
	double start_s;
	double elastance, resistance, work_j_m3;
	double inspired_m3, misfit_pa;
};

struct motions {
	struct motion *list;
	size_t count, ragged, reversed;
};

double *record_transpulmonary(const struct record *record)
{
	size_t count = record->trace.trial->count;
	double *pressure = xcalloc(count, sizeof(*pressure));

	for (size_t i = 0; i < count; i++)
		pressure[i] = record->occlusions.pressure[i] - record->oesophageal[i];
	return pressure;
}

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
static void fit_breath(struct motions *motions, const struct lung_trace *trace,
		       const double *pressure, const struct breath *breath)
{
	size_t from = (size_t)breath->inspiration_start, count = (size_t)breath->end - from;
	autofree double *design = xcalloc(3 * count, sizeof(*design));
	double work_j = 0, misfit_pa;
	struct fit fit;

	for (size_t i = 0; i < count; i++) {
		design[3 * i] = 1;
		design[3 * i + 1] = trace->volume[from + i] - trace->volume[from];
		design[3 * i + 2] = -trace->flow[from + i];
	}
	if (!fit_linear(design, pressure + from, count, 3, &fit))
		return;
	misfit_pa = sqrt(fit.sum_of_squares / (double)count);
	if (!(misfit_pa < RAGGED_SHARE * stats_sd(pressure + from, count))) {
		motions->ragged++;
		return;
	}
	if (fit.parameters[1] <= 0) {
		motions->reversed++;
		return;
	}
	for (size_t i = from; i < (size_t)breath->expiration_start; i++)
		work_j -=
			(pressure[i] - fit.parameters[0]) * trace->flow[i] / trace->trial->rate_hz;
	*array_append(motions->list, motions->count) = (struct motion){
		trial_time(trace->trial, (double)from), fit.parameters[1],   fit.parameters[2],
		work_j / breath->inspired_m3,		breath->inspired_m3, misfit_pa
	};
}

static void plot_loop(struct plot *plot, const struct lung_trace *trace, const double *pressure,
		      const struct breath *breath)
{
	size_t from = (size_t)breath->inspiration_start, count = (size_t)breath->end - from;
	autofree double *volume = xcalloc(count, sizeof(*volume));

	for (size_t i = 0; i < count; i++)
		volume[i] = trace->volume[from + i] - trace->volume[from];
	plot_add_curve(plot, "", plot->curve_count ? CURVE_FAINT : CURVE_LINE, pressure + from,
		       volume, count);
}

static bool is_quiet(const struct breath_list *list, double volume_m3)
{
	return volume_m3 < LIKE_BREATHS * list->tidal_m3 &&
	       volume_m3 > list->tidal_m3 / LIKE_BREATHS;
}

static void add_record(struct motions *motions, const struct record *record, struct plot **plot,
		       struct result *result)
{
	const struct lung_trace *trace = &record->trace;
	autofree double *pressure = record_transpulmonary(record);
	struct breath_list list;

	breath_list_find(&list, trace->flow, trace->trial->count, trace->trial->rate_hz);
	for (const struct breath *breath = list.breaths; breath < list.breaths + list.count;
	     breath++) {
		size_t before = motions->count;

		if (!is_quiet(&list, breath->inspired_m3) || !is_quiet(&list, breath->expired_m3) ||
		    is_occluded(record, (size_t)breath->inspiration_start, (size_t)breath->end))
			continue;
		fit_breath(motions, trace, pressure, breath);
		if (motions->count == before || motions->count > 6)
			continue;
		if (!*plot)
			*plot = result_add_plot(result, "tidal_loops", "Quiet breaths",
						AXIS("Transpulmonary pressure", "kPa"),
						AXIS("Volume", "L"));
		plot_loop(*plot, trace, pressure, breath);
	}
	breath_list_clear(&list);
}

/* A swallow or a spasm of the oesophagus leaves a misfit far above the other breaths'. */
static void drop_disturbed(struct motions *motions)
{
	double usual =
		stats_median_of(&motions->list->misfit_pa, sizeof(struct motion), motions->count);
	size_t kept = 0;

	for (size_t i = 0; i < motions->count; i++)
		if (motions->list[i].misfit_pa < FAR_MEDIANS * usual + 10)
			motions->list[kept++] = motions->list[i];
	motions->ragged += motions->count - kept;
	motions->count = kept;
}

static bool is_plausible(const struct motions *motions, struct result *result)
{
	const struct motion *first = motions->list;
	double tidal_m3 = stats_median_of(&first->inspired_m3, sizeof(*first), motions->count);
	double elastance = stats_median_of(&first->elastance, sizeof(*first), motions->count);

	return recoil_is_plausible(tidal_m3, tidal_m3 * elastance, result);
}

static void add_values(const struct motions *motions, struct result *result)
{
	static const struct column_spec columns[] = {
		{ "start", "At", "s" },
		{ "dynamic_compliance", "Cdyn", "L/kPa" },
		{ "lung_resistance", "RL", "kPa s/L" },
		{ "work_of_breathing", "Work", "J/L" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "breaths", "Quiet breaths", columns);
	double count = (double)motions->count, elastance = 0, resistance = 0, work = 0;

	for (const struct motion *one = motions->list; one < motions->list + motions->count;
	     one++) {
		elastance += one->elastance / count;
		resistance += one->resistance / count;
		work += one->work_j_m3 / count;
		table_add_row(table);
		table_set(table, "start", one->start_s);
		table_set(table, "dynamic_compliance", 1 / one->elastance);
		table_set(table, "lung_resistance", one->resistance);
		table_set(table, "work_of_breathing", one->work_j_m3);
	}
	result_add_headline(result, "dynamic_compliance", "Dynamic compliance", "L/kPa",
			    1 / elastance);
	result_add_value(result, "lung_resistance", "Lung resistance", "kPa s/L", resistance);
	result_add_value(result, "work_of_breathing", "Inspiratory work on the lung", "J/L", work);
	if (resistance <= 0)
		result_warn(
			result, "negative_resistance",
			"the lung's resistance is not above zero: a pressure lags the flow, or has the wrong unit");
}

bool dynamic_compliance_report(const struct session *session)
{
	struct motions motions = { 0 };
	struct plot *plot = NULL;
	bool found;

	for (size_t i = 0; i < session->count; i++)
		if (session->records[i].oesophageal)
			add_record(&motions, &session->records[i], &plot, session->result);
	if (motions.count)
		drop_disturbed(&motions);
	found = motions.count > motions.reversed && is_plausible(&motions, session->result);
	if (found)
		add_values(&motions, session->result);
	if (motions.reversed && motions.reversed >= motions.count)
		result_warn(
			session->result, "balloon_position",
			"the oesophageal pressure rises in inspiration: the balloon lies in the stomach, or a sign is wrong");
	if (motions.ragged)
		result_warn(
			session->result, "oesophageal_spasm",
			"%zu breaths were left out, as the oesophageal pressure does not follow them: a swallow, a spasm or an empty balloon",
			motions.ragged);
	free(motions.list);
	return found;
}

/* With no flow the lung's recoil is constant, so the two pressures must swing alike. */
void balloon_report(const struct session *session)
{
	double sum = 0, count = 0;

	for (const struct record *record = session->records;
	     record < session->records + session->count; record++) {
		for (size_t i = 0; record->oesophageal && i < record->occlusions.count; i++) {
			const struct occlusion *effort = &record->occlusions.list[i];

			if (record->taken[i] || effort->has_gap ||
			    occlusion_duration_s(effort, &record->trace) < BALLOON_EFFORT_S ||
			    effort->highest_pa - effort->lowest_pa < BALLOON_SWING_PA)
				continue;
			record->taken[i] = true;
			sum += stats_line(record->occlusions.pressure + effort->from,
					  record->oesophageal + effort->from,
					  effort->to - effort->from + 1)
				       .slope;
			count++;
		}
	}
	result_add_value(session->result, "balloon_ratio", "Oesophageal over mouth pressure", "",
			 sum / count);
	if (fabs(sum / count - 1) > BALLOON_TOLERANCE)
		result_warn(
			session->result, "balloon_position",
			"against the occluder the balloon reads %.2f of the mouth's pressure, not 0.8 to 1.2; move or refill it",
			sum / count);
}
