// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/align.h"

#include <math.h>

#include "core/base/memory.h"

/* Streams start and stop within this of each other, which is cut off rather than left missing. */
#define RAGGED_S 0.25

/* In periods: a sample this near to an instant is taken as it is. */
#define SAME_INSTANT 0.01

/* A day at 4 kHz is 3.5e8. */
#define MOST_SAMPLES 4e8

void pace_add(struct pace *pace, const struct trace *trace)
{
	const double *time_s = trace->samples->time_s;
	const double *values = trace->samples->values[trace->signal];
	size_t count = trace->samples->count, from = 0;

	while (pace->count && from < count && time_s[from] <= pace->last_s)
		from++;
	for (size_t i = from ? from : 1; i < count; i++) {
		if (isnan(values[i - 1]) || isnan(values[i]))
			continue;
		pace->span_s += time_s[i] - time_s[i - 1];
		pace->steps++;
	}
	if (from == count)
		return;
	pace->count += count - from;
	pace->first_s = time_s[0];
	pace->last_s = time_s[count - 1];
}

double pace_rate_hz(const struct pace *pace)
{
	if (pace->span_s > 0)
		return pace->steps / pace->span_s;
	return pace->count < 2 ? NAN : (double)(pace->count - 1) / (pace->last_s - pace->first_s);
}

/* Narrows a span to where the signal has values, if that costs no more than a ragged edge. */
static void trim(const struct trace *trace, const double whole[2], double span[2])
{
	const double *values = trace->samples->values[trace->signal];
	const double *time_s = trace->samples->time_s;
	size_t first = 0, last = trace->samples->count - 1;

	while (first < last && isnan(values[first]))
		first++;
	while (last > first && isnan(values[last]))
		last--;
	if (time_s[first] < whole[0] + RAGGED_S)
		span[0] = fmax(span[0], time_s[first]);
	if (time_s[last] > whole[1] - RAGGED_S)
		span[1] = fmin(span[1], time_s[last]);
}

int align_grid(const struct timed_signal *signals, size_t count, const struct pace *pace,
	       double span[2], struct trial *trial, struct error *error)
{
	const double whole[2] = { pace->first_s, pace->last_s };
	double first, last;

	for (size_t i = 0; i < count; i++)
		trim(&signals[i].trace, whole, span);
	first = ceil((span[0] - whole[0]) * trial->rate_hz - SAME_INSTANT);
	last = floor((span[1] - whole[0]) * trial->rate_hz + SAME_INSTANT);
	if (!(last > first))
		return refuse(error,
			      "the recording is too short: its signals share no two samples");
	if (last - first > MOST_SAMPLES)
		return refuse(error, "the recording spans %.3g s, which is too long to load",
			      span[1] - span[0]);
	trial->start_s = whole[0] + first / trial->rate_hz;
	trial->count = (size_t)(last - first) + 1;
	return 0;
}

double *align_resample(const struct trace *trace, const struct trial *trial, size_t first,
		       size_t rows)
{
	const double *values = trace->samples->values[trace->signal];
	const double *time_s = trace->samples->time_s;
	double *out = xrealloc(NULL, rows, sizeof(*out));
	double period_s = 1 / trial->rate_hz, near_s = SAME_INSTANT * period_s;
	size_t count = trace->samples->count, next = 0;

	while (first && next < count &&
	       time_s[next] < trial_time(trial, (double)first - 1) - near_s)
		next++;
	for (size_t i = 0; i < rows; i++) {
		double at_s = trial->time_s ? trial->time_s[first + i] :
					      trial->start_s + (double)(first + i) * period_s;
		size_t from = next;

		while (next < count && time_s[next] < at_s - near_s)
			next++;
		if (next < count && time_s[next] <= at_s + near_s)
			out[i] = values[next];
		else if (!next || next == count)
			out[i] = NAN;
		else
			out[i] = values[next - 1] + (values[next] - values[next - 1]) *
							    (at_s - time_s[next - 1]) /
							    (time_s[next] - time_s[next - 1]);

		/* A gap that is shorter than the grid's period must still show. */
		for (size_t passed = from + 1; (first || i) && passed + 1 < next; passed++)
			if (isnan(values[passed]))
				out[i] = NAN;
	}
	return out;
}

int align_signals(const struct timed_signal *signals, size_t count, enum sampling sampling,
		  struct trial *trial, struct error *error)
{
	const struct samples *base = signals[0].trace.samples;
	struct pace pace = { 0 };

	pace_add(&pace, &signals[0].trace);
	trial->rate_hz = pace_rate_hz(&pace);
	if (!(trial->rate_hz > 0 && isfinite(trial->rate_hz)))
		return refuse(error, "the recording is too short: '%s' has no two samples",
			      signals[0].name);
	if (sampling == SAMPLING_AS_RECORDED) {
		trial->count = base->count;
		trial->time_s = xmemdup(base->time_s, base->count, sizeof(double));
		trial->start_s = base->time_s[0];
	} else if (align_grid(signals, count, &pace, (double[]){ pace.first_s, pace.last_s }, trial,
			      error)) {
		return -1;
	}
	for (const struct timed_signal *signal = signals; signal < signals + count; signal++)
		trial_put_signal(trial, signal->name,
				 trial->time_s && signal->trace.samples == base ?
					 xmemdup(base->values[signal->trace.signal], base->count,
						 sizeof(double)) :
					 align_resample(&signal->trace, trial, 0, trial->count));
	return 0;
}
