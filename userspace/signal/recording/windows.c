// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/windows.h"

#include <math.h>

#include "core/base/memory.h"

#define STEP_S 60.0

/* Kept on both sides of a window: a laser's fit starts some seconds before its first sweep. */
#define MARGIN_S 10.0

static int follow_pace(struct pace *pace, struct stored *stored, const struct trace *trace,
		       struct error *error)
{
	for (size_t before = SIZE_MAX; pace->count != before;) {
		before = pace->count;
		if (stored_advance(stored, pace->last_s + STEP_S, error))
			return -1;
		pace_add(pace, trace);
		stored_forget(stored, pace->last_s - MARGIN_S);
	}
	return 0;
}

int windows_measure_pace(struct pace *pace, const struct layout *layout,
			 const struct converters *converters, struct outlet outlet,
			 const struct stream_source *sources, struct error *error)
{
	size_t index = outlet.converter->index;
	struct stored stored = { 0 };
	struct converters own;
	int status = converters_init(&own, layout, converters->calibration, &converters->settings,
				     error) ||
		     converters_open(&own, &own.all[index], error);

	*pace = (struct pace){ 0 };
	if (!status) {
		stored_begin(&stored, &own, sources, NULL);
		status = follow_pace(
			pace, &stored,
			&(struct trace){ &stored.converted[index].samples, outlet.signal }, error);
	}
	stored_clear(&stored);
	converters_clear(&own);
	return status ? -1 : 0;
}

int windows_pour(struct stored *stored, const struct timed_signal *signals, size_t count,
		 const struct pace *pace, struct window_sink *sink, struct trial *trial,
		 struct error *error)
{
	double span[2] = { pace->first_s, pace->last_s };

	trial->rate_hz = pace_rate_hz(pace);
	for (size_t first = 0; !first || first < trial->count; first += WINDOW_ROWS) {
		double until_s = span[0] + (double)(first + WINDOW_ROWS) / trial->rate_hz + 1;
		size_t rows;

		/* The grid's end is known only when all streams have been read to theirs. */
		if (stored_advance(stored, until_s + MARGIN_S < pace->last_s ? until_s : INFINITY,
				   error) ||
		    align_grid(signals, count, pace, span, trial, error))
			return -1;
		rows = trial->count - first < WINDOW_ROWS ? trial->count - first : WINDOW_ROWS;
		for (size_t i = 0; i < count; i++) {
			autofree double *values =
				align_resample(&signals[i].trace, trial, first, rows);

			if (sink->take(sink, values, rows, error))
				return -1;
		}
		stored_forget(stored, until_s - MARGIN_S);
	}
	for (size_t i = 0; i < count; i++)
		trial_put_signal(trial, signals[i].name, NULL);
	return stored_advance(stored, INFINITY, error);
}
