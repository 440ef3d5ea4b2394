// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/plateau.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"

/* ATS/ERS 2005. */
#define CHILD_AGE	   12
#define ADULT_EXHALATION_S 6.0
#define CHILD_EXHALATION_S 4.0

/* Below this the plateau's tolerance stays what it is there. */
#define LOW_NO (10 * PPB)

/* Our choices. The rules see means over this time on each side, so that noise does not decide. */
#define SMOOTHING_S   0.15
#define SEARCH_STEP_S 0.05
#define END_MARGIN_S  0.3

#define RULE(flag, name, advice)                               \
	{                                                      \
		{ flag, ATTEMPT_USABLE, "feno", advice }, name \
	}

const struct plateau_fault_rule plateau_fault_rules[PLATEAU_FAULTS] = {
	[PLATEAU_NONE_FOUND] = RULE("no_plateau", "no plateau", "Breathe out evenly, for longer"),
	[PLATEAU_UNEVEN_FLOW] = RULE("uneven_flow", "uneven flow", "Keep to the target"),
	[PLATEAU_TOO_SHORT] = RULE("too_short", "too short", "Breathe out until you are told"),
	[PLATEAU_PRESSURE] = RULE("mouth_pressure", "mouth pressure out of range",
				  "Push against the resistor; fit another if that fails"),
	[PLATEAU_BREATH_HELD] =
		RULE("breath_held", "breath held", "Breathe out as soon as you are full"),
};

/* An exhalation's smoothed signals, from its start. */
struct course {
	const struct settings *settings;
	const double *no, *flow;
	size_t length; /* Of a window. */
};

bool plateau_is_child(const struct settings *settings)
{
	return settings_number(settings, "age") < CHILD_AGE;
}

static bool is_level(const struct course *course, size_t from)
{
	const double *no = course->no + from;
	double highest = no[series_argmax(no, course->length)];
	double lowest = no[series_argmin(no, course->length)];

	return highest - lowest <=
	       settings_number(course->settings, "plateau_tolerance_pct") * fmax(lowest, LOW_NO);
}

static bool is_even(const struct course *course, size_t from, double target)
{
	const double *flow = course->flow + from;
	double allowed = settings_number(course->settings, "flow_tolerance_pct") * target;

	return flow[series_argmax(flow, course->length)] <= target + allowed &&
	       flow[series_argmin(flow, course->length)] >= target - allowed;
}

static void note(struct plateau *plateau, enum plateau_fault fault, bool found)
{
	plateau->faults |= (unsigned int)found << fault;
}

static void judge(struct plateau *plateau)
{
	const struct exhalation *breath = plateau->breath;
	const struct settings *settings = &breath->trace->trial->settings;
	double least_s = settings_number(settings, "exhalation_s");

	if (isnan(least_s))
		least_s = plateau_is_child(settings) ? CHILD_EXHALATION_S : ADULT_EXHALATION_S;
	note(plateau, PLATEAU_TOO_SHORT, plateau->at_feno_flow && breath->duration_s < least_s);
	note(plateau, PLATEAU_PRESSURE,
	     plateau->pressure_pa < settings_number(settings, "least_pressure_cmH2O") ||
		     plateau->pressure_pa > settings_number(settings, "most_pressure_cmH2O"));
	note(plateau, PLATEAU_BREATH_HELD,
	     breath->in.volume_m3 > 0 && breath->hold_s > LEAST_HOLD_S);
}

static void read_window(struct plateau *plateau, size_t from)
{
	const struct lung_trace *trace = plateau->breath->trace;
	const double *pressure = trial_signal(trace->trial, "mouth_pressure");

	plateau->start = plateau->breath->out.from + from;
	plateau->no =
		stats_mean(trial_signal(trace->trial, "no") + plateau->start, plateau->length);
	plateau->flow_m3_s = stats_mean(trace->flow + plateau->start, plateau->length);
	plateau->pressure_pa = pressure ? stats_mean(pressure + plateau->start, plateau->length) :
					  NAN;
}

/* NO is still rising while the airways are flushed, which a low NO would hide in its tolerance. */
static void find_window(struct plateau *plateau, const struct course *course, size_t last,
			double flushed_m3)
{
	const struct exhalation *breath = plateau->breath;
	size_t step = exhalation_samples(breath, SEARCH_STEP_S);
	size_t flushed = (size_t)exhalation_reach(breath, flushed_m3) - breath->out.from;
	size_t from = flushed < last ? flushed : last;
	double target = plateau->at_feno_flow ? FENO_FLOW_M3_S : breath->median_m3_s;

	read_window(plateau, last);
	if (flushed <= last && is_level(course, last) &&
	    is_even(course, last, breath->median_m3_s)) {
		plateau->settled_no = plateau->no;
		plateau->settled_m3_s = plateau->flow_m3_s;
	}
	if (!plateau->at_feno_flow && !isnan(plateau->settled_no))
		from = last;
	while (from < last && !(is_level(course, from) && is_even(course, from, target)))
		from = from + step < last ? from + step : last;
	read_window(plateau, from);
	note(plateau, PLATEAU_NONE_FOUND, !is_level(course, from));
	note(plateau, PLATEAU_UNEVEN_FLOW, !is_even(course, from, target));
}

int plateau_measure(struct plateau *plateau, const struct exhalation *breath, double flushed_m3,
		    struct error *error)
{
	const struct lung_trace *trace = breath->trace;
	const struct settings *settings = &trace->trial->settings;
	size_t start = breath->out.from, half = exhalation_samples(breath, SMOOTHING_S);
	size_t length = exhalation_samples(breath, settings_number(settings, "plateau_s"));
	size_t count = breath->out.to - start - exhalation_samples(breath, END_MARGIN_S);
	const double *measured = trial_signal(trace->trial, "no");
	autofree double *no = NULL, *flow = NULL;

	/* The flow's fall at the end, and what the analyser's delay cuts off, are no plateau. */
	while (count && (isnan(measured[start + count - 1]) ||
			 trace->calm_flow[start + count] < 0.8 * breath->median_m3_s))
		count--;
	if (breath->broken || series_has_gap(measured + start, count))
		return refuse(error, "samples are missing");
	if (count < length)
		return refuse(error, "it is shorter than a plateau");

	*plateau = (struct plateau){
		.breath = breath,
		.length = length,
		.at_feno_flow = fabs(breath->median_m3_s / FENO_FLOW_M3_S - 1) <=
				settings_number(settings, "flow_tolerance_pct"),
		.settled_no = NAN,
		.settled_m3_s = NAN,
	};
	no = series_smooth(measured + start, count, half);
	flow = series_smooth(trace->flow + start, count, half);
	find_window(plateau, &(struct course){ settings, no, flow, length }, count - length,
		    flushed_m3);
	judge(plateau);
	return 0;
}
