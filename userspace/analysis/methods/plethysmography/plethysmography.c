// SPDX-License-Identifier: GPL-3.0-or-later
/* Lung volumes and airway resistance in a body box of constant volume. */
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/plethysmography/report.h"
#include "analysis/methods/plethysmography/resistance.h"
#include "core/base/memory.h"

#define SHORTEST_PANT_S 0.5
#define FLOWING_M3_S	(50 * MILLILITRE)
#define LINKED_WITHIN_S 30.0

/* In tidal volumes: a full inspiration goes this far above rest, and a full expiration below. */
#define FULL_ABOVE   1.6
#define EMPTY_BELOW  0.3
#define STEADY_LEVEL 0.25

/* Without quiet breaths to compare with. */
#define USUAL_TIDAL_M3 (0.6 * LITRE)

struct session {
	struct pant *pants;
	size_t count;
	size_t numbered;
};

/* The volumes that follow an occlusion are counted from it, less the drift of the resting level. */
static void link_volumes(struct pant *pant, const struct lung_trace *trace, struct resting level,
			 size_t from, size_t until, struct result *result)
{
	double tidal = level.breaths ? level.tidal_m3 : USUAL_TIDAL_M3;
	double rest = isnan(pant->frc_m3) ? 0 : pant->frc_m3 - pant->tgv_m3;
	double highest = 0, lowest = 0, last;

	level.to = from;
	level.level_m3 = trace->volume[from];
	for (size_t i = from; i < until && !isnan(trace->flow[i]); i++) {
		highest = fmax(highest, trace_above_rest(trace, &level, i));
		lowest = fmin(lowest, trace_above_rest(trace, &level, i));
	}
	if (highest - rest < FULL_ABOVE * tidal || trace_has_gap(trace, NULL, from, until - 1))
		return;
	pant->tlc_m3 = pant->tgv_m3 + highest;
	if (rest - lowest > EMPTY_BELOW * tidal)
		pant->vc_m3 = highest - lowest;
	last = trace_above_rest(trace, &level, until - 1);
	if ((last >= highest || last <= lowest) && fabs(trace->calm_flow[until - 1]) > FLOWING_M3_S)
		result_warn(
			result, "unfinished_manoeuvre",
			"occlusion %zu: the vital capacity after it is cut off, so TLC reads low or RV high",
			pant->number);
}

static void add_breathing(struct pant *pant, const struct box *box, size_t index,
			  struct result *result)
{
	const struct lung_trace *trace = &box->trace;
	const struct occlusion *occlusion = &box->occlusions.list[index];
	size_t next = index + 1 < box->occlusions.count ? occlusion[1].from : trace->trial->count;
	size_t until = occlusion->to + trace_samples(trace, LINKED_WITHIN_S);
	struct resting resting =
		trace_resting(trace, index ? occlusion[-1].to : 0, occlusion->from);

	if (resting.breaths >= 2) {
		pant->frc_m3 = pant->tgv_m3 - trace_above_rest(trace, &resting, occlusion->from);
		if (resting.scatter_m3 > STEADY_LEVEL * resting.tidal_m3)
			result_warn(
				result, "unsteady_level",
				"occlusion %zu: the end-expiratory level before it wanders by %.0f mL",
				pant->number, resting.scatter_m3 / MILLILITRE);
		resistance_measure(pant, box, &resting, result);
	} else {
		result_warn(
			result, "no_resting_level",
			"occlusion %zu: no quiet breaths come before it, so it gives no FRC or resistance",
			pant->number);
	}
	link_volumes(pant, trace, resting, occlusion->to, until < next ? until : next, result);
}

static void plot_volume(const struct box *box, struct result *result, size_t number)
{
	const struct trial *trial = box->trace.trial;
	autofree char *key = xasprintf("course_%zu", number);
	struct plot *plot = result_add_plot(result, key, "Course of the test", AXIS("Time", "s"),
					    AXIS("Mouth pressure", "kPa"));

	plot->wide = true;
	plot_add_samples(plot, "Mouth pressure", CURVE_FAINT, trial->start_s, 1 / trial->rate_hz,
			 box->occlusions.pressure, trial->count);
	if (!trial_signal(trial, "flow"))
		return;
	plot_use_right_axis(plot, AXIS("Inspired volume", "L"));
	plot_add_samples(plot, "Volume", CURVE_LINE, trial->start_s, 1 / trial->rate_hz,
			 box->trace.volume, trial->count);
}

/* Whatever is left out is warned of, and stays in the error. */
static void add_box(struct session *session, const struct box *box, struct result *result,
		    struct error *error)
{
	const struct trial *trial = box->trace.trial;
	size_t numbered = session->numbered;

	for (size_t i = 0; i < box->occlusions.count; i++) {
		const struct occlusion *occlusion = &box->occlusions.list[i];
		struct pant pant = { .start_s = trial_time(trial, (double)occlusion->from) };

		if (occlusion_duration_s(occlusion, &box->trace) < SHORTEST_PANT_S)
			continue;
		pant.number = ++session->numbered;
		pant.frc_m3 = pant.tlc_m3 = pant.vc_m3 = NAN;
		pant.raw = pant.raw_inspiration = pant.raw_expiration = pant.sraw = NAN;
		if (pant_measure(&pant, box, occlusion, result, error)) {
			error_prefix(error, "%s: the occlusion at %.1f s", trial->name,
				     pant.start_s);
			result_warn(result, "trial_left_out", "left out: %s", error->text);
			continue;
		}
		if (trial_signal(trial, "flow"))
			add_breathing(&pant, box, i, result);
		*array_append(session->pants, session->count) = pant;
	}
	if (session->numbered > numbered)
		return;
	error_set(
		error, false,
		"%s: no panting against the occluder was found: the mouth's pressure never swings while flow is stopped; the causes are a closed glottis, a large leak, or a wrong unit",
		trial->name);
	result_warn(result, "trial_left_out", "left out: %s", error->text);
}

static int analyse_trials(const struct trial *trials, size_t count, struct result *result,
			  struct error *error)
{
	struct session session = { 0 };
	int status = 0;

	for (size_t i = 0; i < count; i++) {
		struct box box;

		status = box_open(&box, &trials[i], error);
		if (status)
			break;
		plot_volume(&box, result, i + 1);
		add_box(&session, &box, result, error);
		box_clear(&box);
	}
	if (!session.count)
		status = -1;
	if (!status)
		pants_report(session.pants, session.count, &trials->settings, result);
	free(session.pants);
	return status;
}

static const struct signal_spec signals[] = {
	{ "mouth_pressure", "kPa", .required = true, .help = "Pressure at the mouth" },
	{ "box_pressure", "kPa", .required = true, .help = "Pressure in the box" },
	FLOW_SIGNAL(false),
	{ 0 },
};

const struct method plethysmography_method = {
	.name = "plethysmography",
	.title = "Body plethysmography",
	.summary = "Thoracic gas volume, TLC, RV and airway resistance in a body box",
	.example = "box.csv --set box_L_per_kPa=5.2",
	.signals = signals,
	.settings = plethysmography_settings,
	.analyse_trials = analyse_trials,
};
