// SPDX-License-Identifier: GPL-3.0-or-later
/* Lung volumes and airway resistance in a body box of constant volume. */
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/plethysmography/report.h"
#include "analysis/methods/plethysmography/resistance.h"
#include "analysis/prepare/manoeuvre.h"
#include "analysis/prepare/pressures.h"
#include "core/base/memory.h"

/* All limits here are our choices. */
#define SHORTEST_PANT_S 0.5
#define FLOWING_M3_S	(50 * MILLILITRE)
#define LINKED_WITHIN_S 30.0

/* In tidal volumes: a full inspiration goes this far above rest, and a full expiration below. */
#define FULL_ABOVE   1.6
#define EMPTY_BELOW  0.3
#define STEADY_LEVEL 0.25

/* Without quiet breaths to compare with. */
#define USUAL_TIDAL_M3 (0.6 * LITRE)

static const struct attempt_fault unfit = { "trial_left_out", ATTEMPT_REJECTED };
static const struct attempt_fault cut_off = { "unfinished_manoeuvre", ATTEMPT_USABLE, "tlc|vc",
					      "Breathe all the way in, and then all the way out" };
static const struct attempt_fault unsteady = { "unsteady_level", ATTEMPT_ACCEPTABLE, "frc",
					       "Relax, and breathe evenly" };
static const struct attempt_fault no_rest = {
	"no_resting_level", ATTEMPT_ACCEPTABLE, "frc|raw",
	"Breathe quietly for a while before the airway shuts"
};

/* The volumes that follow an occlusion are counted from it, less the drift of the resting level. */
static void link_volumes(const struct pant *pant, const struct lung_trace *trace, size_t until)
{
	const double tgv = attempt_value(pant->attempt, "tgv");
	const double frc = attempt_value(pant->attempt, "frc"), rest = isnan(frc) ? 0 : frc - tgv;
	const size_t from = pant->occlusion->to;
	struct resting level = pant->resting;
	double tidal = level.breaths ? level.tidal_m3 : USUAL_TIDAL_M3;
	double highest = 0, lowest = 0, last;

	level.to = from;
	level.level_m3 = trace->volume[from];
	for (size_t i = from; i < until && !isnan(trace->flow[i]); i++) {
		highest = fmax(highest, trace_above_rest(trace, &level, i));
		lowest = fmin(lowest, trace_above_rest(trace, &level, i));
	}
	if (highest - rest < FULL_ABOVE * tidal || trace_has_gap(trace, NULL, from, until - 1))
		return;
	result_add_headline(pant->attempt->own, "tlc", "TLC", "L", tgv + highest);
	if (rest - lowest > EMPTY_BELOW * tidal)
		result_add_value(pant->attempt->own, "vc", "VC", "L", highest - lowest);
	last = trace_above_rest(trace, &level, until - 1);
	if ((last >= highest || last <= lowest) && fabs(trace->calm_flow[until - 1]) > FLOWING_M3_S)
		attempt_add_reason(
			pant->attempt, &cut_off,
			"the vital capacity after it is cut off, so TLC reads low or RV high");
}

static void add_breathing(struct pant *pant, const struct box *box, size_t index)
{
	const struct lung_trace *trace = box->trace;
	const struct occlusion *occlusion = pant->occlusion;
	size_t next = index + 1 < box->occlusions.count ? occlusion[1].from : trace->trial->count;
	size_t until = occlusion->to + trace_samples(trace, LINKED_WITHIN_S);
	const struct resting *resting = &pant->resting;

	pant->resting = trace_resting(trace, index ? occlusion[-1].to : 0, occlusion->from);
	if (resting->breaths >= 2)
		result_add_headline(pant->attempt->own, "frc", "FRC", "L",
				    attempt_value(pant->attempt, "tgv") -
					    trace_above_rest(trace, resting, occlusion->from));
	else
		attempt_add_reason(
			pant->attempt, &no_rest,
			"no quiet breaths come before it, so it gives no FRC or resistance");
	if (resting->scatter_m3 > STEADY_LEVEL * resting->tidal_m3)
		attempt_add_reason(pant->attempt, &unsteady,
				   "the end-expiratory level before it wanders by %.0f mL",
				   resting->scatter_m3 / MILLILITRE);
	link_volumes(pant, trace, until < next ? until : next);
}

static void plot_course(const struct box *box, struct result *result)
{
	const struct trial *trial = box->trace->trial;
	struct plot *plot = result_add_plot(result, "course", "Course of the test",
					    AXIS("Time", "s"), AXIS("Mouth pressure", "kPa"));

	plot->wide = true;
	plot_add_samples(plot, "Mouth pressure", CURVE_FAINT, trial->start_s, 1 / trial->rate_hz,
			 box->occlusions.pressure, trial->count);
	if (!trial_signal(trial, "flow"))
		return;
	plot_use_right_axis(plot, AXIS("Inspired volume", "L"));
	plot_add_samples(plot, "Volume", CURVE_LINE, trial->start_s, 1 / trial->rate_hz,
			 box->trace->volume, trial->count);
}

/* Gives how many have a gas volume. Why the last of the others has none stays in the error. */
static size_t measure_pants(struct pant *pants, const struct box *box, struct result *result,
			    struct error *error)
{
	const struct trial *trial = box->trace->trial;
	size_t count = 0;

	for (size_t i = 0; i < box->occlusions.count; i++) {
		const struct occlusion *occlusion = &box->occlusions.list[i];
		const double start_s = trial_time(trial, (double)occlusion->from);
		struct pant pant = { .occlusion = occlusion };

		if (occlusion_duration_s(occlusion, box->trace) < SHORTEST_PANT_S)
			continue;
		pant.attempt = result_add_attempt(result, "occlusion", start_s,
						  trial_time(trial, (double)occlusion->to));
		if (pant_measure(&pant, box, error)) {
			attempt_add_reason(pant.attempt, &unfit, "left out: %s", error->text);
			error_prefix(error, "the occlusion at %.1f s", start_s);
			continue;
		}
		if (trial_signal(trial, "flow"))
			add_breathing(&pant, box, i);
		pants[count++] = pant;
	}
	return count;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	autofree struct pant *pants = NULL;
	struct box box;
	size_t count;

	if (box_open(&box, &prepared->trace, error))
		return -1;
	plot_course(&box, result);
	pants = xcalloc(box.occlusions.count, sizeof(*pants));
	count = measure_pants(pants, &box, result, error);
	resistance_measure(pants, count, &box, result);
	box_clear(&box);
	if (!result->attempt_count)
		return refuse(
			error,
			"no panting against the occluder was found: the mouth's pressure never swings while flow is stopped; the causes are a closed glottis, a large leak, or a wrong unit");
	return count ? 0 : -1;
}

/* The gas volume takes a mouth pressure of either polarity, so the breaths have the last word. */
static enum flow_sign check_sign(const struct prepared *prepared, const char **why)
{
	const enum flow_sign sign = sign_by_mouth_pressure(prepared, why);
	const char *unused;

	return sign == SIGN_WRONG && sign_by_reserves(prepared, &unused) == SIGN_RIGHT ?
		       SIGN_RIGHT :
		       sign;
}

static const struct alignment alignments[] = {
	{ "mouth_pressure", lag_by_open_breathing, .is_always_measured = true,
	  .is_presumed_in_step = true },
	{ "box_pressure", lag_by_occlusion, .is_always_measured = true,
	  .is_presumed_in_step = true },
	{ 0 },
};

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
	.preparation = { SEGMENTS_TURNS, alignments, zero_by_occlusion, check_sign,
			 .counts_calibration = true },
	.measure = measure,
	.rules = { .plots = PLOTS_NUMBERED,
		   .judge = occlusions_judge,
		   .report = occlusions_report },
};
