// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensors/sidestream.h"

#include <math.h>

#include "base/text.h"
#include "numeric/statistics.h"
#include "sensors/standard-cart.h"

#define SHORTEST_STAGE_S 4.0
#define LARGEST_DRIFT	 0.03 /* of the difference between the gases */
#define LARGEST_FACTOR	 2.0

const struct setting_spec two_gas_settings[] = {
	{ "span_co2_pct", SETTING_NUMBER, "%", 1, 100, .fallback = "5.6",
	  .help = "CO2 in the span gas; the rest is nitrogen" },
	{ 0 },
};

struct mixture two_gas_mixture(double co2)
{
	const struct mixture dry = { .of = { [GAS_N2] = 1 - co2, [GAS_CO2] = co2 } };

	return mixture_with_water(&dry, SIDESTREAM_WATER);
}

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
static int read_stage(struct two_gas_reading *reading, double *level, const struct trial *trial,
		      const char *stage, bool alone, const char *signal, struct error *error)
{
	const double *values = trial_signal(trial, signal);
	size_t from = 0, to = trial->count, quarter;

	if (!find_stage(trial, stage, &from, &to) && !alone)
		return refuse(
			error,
			"%s has no stage '%s': record the protocol two-gas, or give two files, nitrogen first",
			trial->name, stage);
	if ((double)to < (double)from + SHORTEST_STAGE_S * trial->rate_hz)
		return refuse(error, "%s: the %s flows for less than %.0f s", trial->name, stage,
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

int two_gas_read(struct two_gas_reading *reading, const struct calibration_trial *trials,
		 size_t count, const char *signal, struct error *error)
{
	*reading = (struct two_gas_reading){ 0 };
	if (count < 1 || count > 2)
		return wrong_call(
			error,
			"give one recording of the protocol two-gas, or two files: nitrogen, then the span gas");
	if (read_stage(reading, &reading->zero, &trials[0].trial, STAGE_ZERO_GAS, count == 2,
		       signal, error))
		return -1;
	return read_stage(reading, &reading->span, &trials[count - 1].trial, STAGE_SPAN_GAS,
			  count == 2, signal, error);
}

int two_gas_check(const struct two_gas_reading *reading, double sensitivity_over_nominal,
		  struct error *error)
{
	double difference = fabs(reading->span - reading->zero);

	if (!(sensitivity_over_nominal > 1 / LARGEST_FACTOR &&
	      sensitivity_over_nominal < LARGEST_FACTOR))
		return refuse(
			error,
			"the two gases differ by %.2f times what this sensor should show: check that nitrogen came first, and span_co2_pct",
			sensitivity_over_nominal);
	if (reading->drift > LARGEST_DRIFT * difference)
		return refuse(
			error,
			"the reading still moves by %.0f %% of the span: let each gas flow for longer",
			reading->drift / difference / PERCENT);
	return 0;
}
