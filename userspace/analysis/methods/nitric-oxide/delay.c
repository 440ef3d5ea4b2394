// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/delay.h"

#include <math.h>

#include "analysis/prepare/step.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"

/* The breath in must come this soon, while the analyser still reads the exhalation. */
#define LONGEST_PAUSE_S 1.0
#define SHORTEST_STEP_S 0.5

/* Axial mixing blurs the front of the airways' gas by about this much. */
#define FRONT_ERROR_S  0.05
#define FRONT_SEARCH_S 5.0

/* Where the flow turns inwards. */
static double onset_of(const struct no_trace *trace, const struct passage *in)
{
	const double *flow = trace->flow;
	size_t i = in->start + series_argmin(flow + in->start, in->end - in->start + 1);
	double level = -3 * trace->still_m3_s;

	while (i > 1 && flow[i - 1] < level)
		i--;
	return (double)i - fmin(1, flow[i] / (flow[i] - flow[i - 1]));
}

/* As a breath in follows a long exhalation, NO steps down at the sampling point. */
static bool lag_by_steps(const struct no_trace *trace, const double *no, struct gas_lag *lag)
{
	const struct trial *trial = trace->trial;
	const struct breath_list list = { .samples = trial->count, .rate_hz = trial->rate_hz };
	struct gas_steps steps = { &list, no, .inspiration_s = INFINITY, .expiration_s = INFINITY };
	const struct exhalation *breath = trace->exhalations;

	for (size_t i = 1; i < trace->passage_count && steps.count < GAS_STEPS_MAX &&
			   breath < trace->exhalations + trace->exhalation_count;
	     i++) {
		const struct passage *in = &trace->passages[i];
		double duration_s = (double)(in->end - in->start) / trial->rate_hz;

		if (in[-1].start != breath->out.start)
			continue;
		if (!breath++->broken && in->volume_m3 < 0 && duration_s > SHORTEST_STEP_S &&
		    in->start < in[-1].end + no_trace_samples(trace, LONGEST_PAUSE_S)) {
			steps.at[steps.count++] = onset_of(trace, in);
			steps.inspiration_s = fmin(steps.inspiration_s, duration_s);
		}
	}
	return gas_steps_locate(&steps) && gas_steps_fit(&steps, lag);
}

/* After a hold, the airways' gas is half way up as the dead space has been exhaled. */
static bool lag_by_front(const struct exhalation *breath, const double *no, struct gas_lag *lag)
{
	const struct trial *trial = breath->trace->trial;
	size_t start = breath->out.start;
	size_t length = no_trace_samples(breath->trace, fmin(FRONT_SEARCH_S, breath->duration_s));
	autofree double *calm = series_smooth(no + start, length, length / 200);
	size_t front = series_argmax(calm, length);
	double half = calm[front] / 2;
	double dead_m3 = fmax(settings_number(&trial->settings, "apparatus_mL"), 0);

	if (breath->broken || breath->steady || !(half > 0))
		return false;
	while (front > 0 && calm[front - 1] > half)
		front--;
	*lag = (struct gas_lag){
		.delay_s = ((double)(start + front) - 0.5 -
			    exhalation_reach(breath, dead_m3 + MILLILITRE)) /
			   trial->rate_hz,
		.uncertainty_s = FRONT_ERROR_S,
		.breaths = 1,
	};
	return front > 0;
}

static int measure_lag(struct no_trace *trace, const double *no, struct result *result,
		       struct error *error)
{
	if (lag_by_steps(trace, no, &trace->lag))
		return 0;
	for (size_t i = 0; i < trace->exhalation_count; i++) {
		if (!lag_by_front(&trace->exhalations[i], no, &trace->lag))
			continue;
		result_warn(
			result, "rough_delay",
			"%s: no clear breath in follows the exhalation, so the analyser's delay is judged from the first rise of NO",
			trace->trial->name);
		return 0;
	}
	return refuse(
		error,
		"cannot measure the analyser's delay: NO does not step down at a breath in after the exhalation; check the sampling line, or set gas_delay_s");
}

int no_trace_align(struct no_trace *trace, struct result *result, struct error *error)
{
	const struct trial *trial = trace->trial;
	const double *no = trial_signal(trial, "no");
	double constant_s =
		settings_number(&trial->settings, "gas_response_s") / RISE_TIME_CONSTANTS;
	struct gas_lag *lag = &trace->lag;

	*lag = (struct gas_lag){ trial_gas_delay_s(trial), fmax(constant_s, 0) };
	if (isnan(lag->delay_s) && measure_lag(trace, no, result, error))
		return -1;
	if (!isnan(constant_s)) {
		lag->delay_s += lag->time_constant_s - constant_s;
		lag->time_constant_s = constant_s;
	}
	trace->no = series_advance(no, trial->count,
				   (lag->delay_s + lag->time_constant_s) * trial->rate_hz);
	trace->quick_no = gas_lag_correct(lag, no, trial->count, trial->rate_hz);
	return 0;
}
