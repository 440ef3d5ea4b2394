// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/two-levels.h"

#include <math.h>

#include "core/base/text.h"
#include "core/numeric/statistics.h"

#define SHORTEST_STAGE_S 4.0
#define LARGEST_DRIFT	 0.03 /* of the difference between the levels */

/* A stage lasts to the next one, or to the end. False when the trial lacks it. */
static bool find_stage(const struct trial *trial, const char *name, size_t *from, size_t *to)
{
	const struct event *event = trial_next_event(trial, NULL, "stage");

	while (event && !text_equal(event->text, name))
		event = trial_next_event(trial, event, "stage");
	if (!event)
		return false;
	*from = (size_t)fmin(fmax(trial_index(trial, event->time_s), 0), (double)trial->count);
	event = trial_next_event(trial, event, "stage");
	if (event)
		*to = (size_t)fmin(fmax(trial_index(trial, event->time_s), 0), (double)*to);
	return true;
}

/* The first half of a stage flushes the line; the second is read. */
static int read_stage(struct two_levels *reading, double *level, const struct trial *trial,
		      const struct two_levels_source *source, const char *stage, bool alone,
		      const char *signal, struct error *error)
{
	const double *values = trial_signal(trial, signal);
	size_t from = 0, to = trial->count, quarter;

	if (!find_stage(trial, stage, &from, &to) && !alone)
		return refuse(error,
			      "%s has no stage '%s': record the protocol %s, or give two files: %s",
			      trial->name, stage, source->protocol, source->order);
	if ((double)to < (double)from + SHORTEST_STAGE_S * trial->rate_hz)
		return refuse(error, "%s: the %s lasts less than %.0f s", trial->name, stage,
			      SHORTEST_STAGE_S);
	quarter = (to - from) / 4;
	values += to - 2 * quarter;
	*level = stats_mean(values, 2 * quarter);
	if (isnan(*level))
		return refuse(error, "%s: %s is missing or clipped in the %s", trial->name, signal,
			      stage);
	reading->noise = fmax(reading->noise, stats_sd(values, 2 * quarter));
	reading->drift = fmax(reading->drift, fabs(stats_mean(values, quarter) -
						   stats_mean(values + quarter, quarter)));
	return 0;
}

int two_levels_read(struct two_levels *reading, const struct two_levels_source *source,
		    const struct calibration_trial *trials, size_t count, const char *signal,
		    struct error *error)
{
	*reading = (struct two_levels){ 0 };
	if (count < 1 || count > 2)
		return wrong_call(error, "give one recording of the protocol %s, or two files: %s",
				  source->protocol, source->order);
	if (read_stage(reading, &reading->zero, &trials[0].trial, source, source->zero_stage,
		       count == 2, signal, error))
		return -1;
	return read_stage(reading, &reading->span, &trials[count - 1].trial, source,
			  source->span_stage, count == 2, signal, error);
}

int two_levels_check_steady(const struct two_levels *reading, struct error *error)
{
	double difference = fabs(reading->span - reading->zero);

	if (reading->drift > LARGEST_DRIFT * difference)
		return refuse(
			error,
			"the reading still moves by %.0f %% of the span: give each stage longer",
			reading->drift / difference / PERCENT);
	return 0;
}
