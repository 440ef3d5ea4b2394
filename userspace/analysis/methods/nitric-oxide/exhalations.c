// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/exhalations.h"

#include <math.h>

#include "core/base/memory.h"
#include "core/numeric/series.h"
#include "core/numeric/statistics.h"
#include "signal/sensors/flow-zero.h"

#define SLOWEST_HZ   5
#define SMOOTHING_S  0.05
#define STILL_M3_S   (4 * MILLILITRE)
#define STILL_NOISES 4

/* Less than this is the heartbeat or the cheeks, and a shorter pause does not end a passage. */
#define LEAST_PASSAGE_M3 (40 * MILLILITRE)
#define LONGEST_PAUSE_S	 0.5

#define LEAST_EXHALATION_S 3.5
#define MOST_EXHALED_M3	   (12 * LITRE)

/* A steady flow's quartiles lie closer than this share of its median. A half sine has 0.77. */
#define STEADY_SPREAD 0.25

#define NOTABLE_OFFSET_M3_S (2 * MILLILITRE)
#define MOST_OFFSET_M3_S    (25 * MILLILITRE)

size_t no_trace_samples(const struct no_trace *trace, double duration_s)
{
	return (size_t)fmax(1, round(duration_s * trace->trial->rate_hz));
}

static void derive_from_flow(struct no_trace *trace)
{
	size_t count = trace->trial->count, half = no_trace_samples(trace, SMOOTHING_S);

	free(trace->calm_flow);
	trace->calm_flow = series_smooth(trace->flow, count, half);
	trace->flow_noise_m3_s = flow_noise(trace->flow, count);
	trace->still_m3_s = fmax(STILL_M3_S, STILL_NOISES * trace->flow_noise_m3_s /
						     sqrt(2.0 * (double)half + 1));
	for (size_t i = 1; i < count; i++) {
		double step = (trace->flow[i - 1] + trace->flow[i]) / 2 / trace->trial->rate_hz;

		trace->volume[i] = trace->volume[i - 1] + (isnan(step) ? 0 : step);
	}
}

static int direction_at(const struct no_trace *trace, size_t i)
{
	return (trace->calm_flow[i] > trace->still_m3_s) -
	       (trace->calm_flow[i] < -trace->still_m3_s);
}

/* A pause within a passage is short, or is a gap. */
static bool continues(const struct no_trace *trace, const struct passage *last,
		      const struct passage *next)
{
	size_t pause = next->start - last->end;

	return (last->volume_m3 > 0) == (next->volume_m3 > 0) &&
	       (pause < no_trace_samples(trace, LONGEST_PAUSE_S) ||
		series_has_gap(trace->flow + last->end, pause));
}

static void add_passage(struct no_trace *trace, size_t start, size_t end)
{
	struct passage passage = { start, end, trace->volume[end] - trace->volume[start] };
	struct passage *last = trace->passage_count ? &trace->passages[trace->passage_count - 1] :
						      NULL;

	if (fabs(passage.volume_m3) < LEAST_PASSAGE_M3)
		return;
	if (last && continues(trace, last, &passage)) {
		last->end = end;
		last->volume_m3 = trace->volume[end] - trace->volume[last->start];
	} else {
		*array_append(trace->passages, trace->passage_count) = passage;
	}
}

static void find_passages(struct no_trace *trace)
{
	size_t count = trace->trial->count;

	trace->passage_count = 0;
	for (size_t start = 0, end; start < count; start = end + 1) {
		int direction = direction_at(trace, start);

		for (end = start; end + 1 < count && direction_at(trace, end + 1) == direction;)
			end++;
		if (direction)
			add_passage(trace, start ? start - 1 : 0, end);
	}
}

static struct exhalation describe(const struct no_trace *trace, size_t index)
{
	struct exhalation breath = { trace, trace->passages[index] };
	const double *flow = trace->calm_flow + breath.out.start;
	size_t length = breath.out.end - breath.out.start + 1;
	size_t beyond = breath.out.end + 1 < trace->trial->count;

	if (index)
		breath.in = trace->passages[index - 1];
	breath.hold_s =
		fmax(0, (double)breath.out.start - (double)breath.in.end) / trace->trial->rate_hz;
	if (breath.in.volume_m3 > 0) {
		breath.in = (struct passage){ breath.out.start, breath.out.start };
		breath.hold_s = 0;
	}
	breath.duration_s = (double)(length - 1) / trace->trial->rate_hz;
	breath.median_m3_s = stats_median(flow, length);
	breath.steady = stats_quantile(flow, length, 0.75) - stats_quantile(flow, length, 0.25) <
			STEADY_SPREAD * breath.median_m3_s;
	breath.broken = series_has_gap(trace->flow + breath.in.start,
				       breath.out.end - breath.in.start + 1 + beyond);
	return breath;
}

/* A file may leave the hold out, and say how long it was. */
static void find_exhalations(struct no_trace *trace)
{
	double held_s = settings_number(&trace->trial->settings, "held_s");

	derive_from_flow(trace);
	find_passages(trace);
	trace->exhalation_count = 0;
	for (size_t i = 0; i < trace->passage_count; i++) {
		struct exhalation breath = describe(trace, i);

		if (!i && !isnan(held_s))
			breath.hold_s = held_s;
		if (breath.out.volume_m3 > 0 && breath.duration_s >= LEAST_EXHALATION_S &&
		    (breath.steady || breath.hold_s >= LEAST_HOLD_S))
			*array_append(trace->exhalations, trace->exhalation_count) = breath;
	}
}

/* The mean of a flow in the middle of a hold, and over how many samples; 0 for too short a hold. */
static size_t read_hold(const struct exhalation *breath, const double *flow, double *mean)
{
	size_t margin = no_trace_samples(breath->trace, FLOW_ZERO_S),
	       from = breath->in.end + margin;

	if (breath->broken || from + 3 * margin > breath->out.start)
		return 0;
	*mean = stats_mean(flow + from, breath->out.start - margin - from);
	return breath->out.start - margin - from;
}

static void warn_of_offset(const struct no_trace *trace, double offset, struct result *result)
{
	result_warn(
		result, "flow_in_hold",
		"%s: the flow reads %.1f mL/s in the hold. That was taken off as the sensor's offset; if gas leaked, the values are wrong",
		trace->trial->name, offset / MILLILITRE);
}

/* A hold is a longer and nearer zero than any other, and replaces them for its manoeuvre. */
static void zero_on_holds(struct no_trace *trace, struct result *result)
{
	const double *measured = trial_signal(trace->trial, "flow");

	for (size_t i = 0; i < trace->exhalation_count; i++) {
		const struct exhalation *breath = &trace->exhalations[i];
		double unexplained = 0, offset = 0;
		size_t count = read_hold(breath, trace->flow, &unexplained);

		if (!read_hold(breath, measured, &offset))
			continue;
		if (fabs(unexplained) > NOTABLE_OFFSET_M3_S + trace->flow_noise_m3_s / 2)
			warn_of_offset(trace, unexplained, result);
		for (size_t j = breath->in.start; j <= breath->out.end; j++)
			trace->flow[j] = measured[j] - offset;
		trace->zero_error_m3_s =
			fmax(trace->zero_error_m3_s, trace->flow_noise_m3_s / sqrt((double)count));
	}
	find_exhalations(trace);
}

/* An offset makes a hold look like a slow breath, and is then the commonest of the small flows. */
static void retry_without_offset(struct no_trace *trace, struct result *result)
{
	size_t count = trace->trial->count, small = 0;
	autofree double *flows = xcalloc(count, sizeof(*flows));
	double offset;

	for (size_t i = 0; i < count; i++)
		if (fabs(trace->calm_flow[i]) < MOST_OFFSET_M3_S)
			flows[small++] = trace->calm_flow[i];
	if (small < no_trace_samples(trace, LEAST_HOLD_S))
		return;
	offset = stats_median(flows, small);
	for (size_t i = 0; i < count; i++)
		trace->flow[i] -= offset;
	find_exhalations(trace);
	if (trace->exhalation_count)
		warn_of_offset(trace, offset, result);
}

static int explain_absence(struct no_trace *trace, struct error *error)
{
	for (size_t i = 0; i < trace->trial->count; i++)
		trace->flow[i] = -trace->flow[i];
	find_exhalations(trace);
	if (trace->exhalation_count)
		return refuse(
			error,
			"the long breath goes inwards; if expiration is negative here, set inspiration=positive");
	return refuse(
		error,
		"no exhalation of %g s or more follows a breath hold or keeps a steady flow; if the file starts after the hold, set held_s",
		LEAST_EXHALATION_S);
}

int no_trace_init(struct no_trace *trace, const struct trial *trial, struct result *result,
		  struct error *error)
{
	const double *flow = trial_signal(trial, "flow");
	struct flow_drift drift = { 0 };

	*trace = (struct no_trace){ trial };
	if (!(trial->rate_hz >= SLOWEST_HZ))
		return refuse(error,
			      "%.3g samples a second are too few; is the unit of time right?",
			      trial->rate_hz);
	flow_drift_by_marks(&drift, trial, flow);
	trace->flow = xcalloc(trial->count, sizeof(*trace->flow));
	trace->volume = xcalloc(trial->count, sizeof(*trace->volume));
	for (size_t i = 0; i < trial->count; i++)
		trace->flow[i] = flow[i] - flow_drift_at(&drift, (double)i);
	find_exhalations(trace);
	if (!trace->exhalation_count)
		retry_without_offset(trace, result);
	zero_on_holds(trace, result);
	for (size_t i = 0; i < trace->passage_count; i++)
		if (fabs(trace->passages[i].volume_m3) > MOST_EXHALED_M3)
			return refuse(error, "no person breathes %.4g L at once; check the units",
				      fabs(trace->passages[i].volume_m3) / LITRE);
	return trace->exhalation_count ? 0 : explain_absence(trace, error);
}

void no_trace_clear(struct no_trace *trace)
{
	free(trace->flow);
	free(trace->calm_flow);
	free(trace->volume);
	free(trace->passages);
	free(trace->exhalations);
	free(trace->no);
	free(trace->quick_no);
	*trace = (struct no_trace){ 0 };
}

double exhalation_volume(const struct exhalation *exhalation, double index)
{
	const struct no_trace *trace = exhalation->trace;

	return series_at(trace->volume, trace->trial->count, index) -
	       trace->volume[exhalation->out.start];
}

double exhalation_reach(const struct exhalation *exhalation, double volume_m3)
{
	const struct passage *out = &exhalation->out;
	const double *volume = exhalation->trace->volume + out->start;

	return (double)out->start +
	       series_locate(volume, out->end - out->start + 1, volume[0] + volume_m3);
}

double exhalation_inhaled_at(const struct exhalation *exhalation, double volume_m3)
{
	const struct passage *in = &exhalation->in;
	const double *volume = exhalation->trace->volume;
	double level = volume[in->end] + volume_m3;

	if (in->volume_m3 == 0)
		return (double)exhalation->out.start -
		       exhalation->hold_s * exhalation->trace->trial->rate_hz;
	for (size_t i = in->end; i > in->start; i--)
		if (volume[i - 1] > level)
			return (double)i - (level - volume[i]) / (volume[i - 1] - volume[i]);
	return (double)in->start;
}

double exhalation_time(const struct exhalation *exhalation)
{
	return trial_time(exhalation->trace->trial, (double)exhalation->out.start);
}

double exhalation_inspired_no(const struct exhalation *exhalation)
{
	size_t half = (exhalation->in.end - exhalation->in.start) / 2;

	return stats_median(exhalation->trace->no + exhalation->in.start + half, half);
}
