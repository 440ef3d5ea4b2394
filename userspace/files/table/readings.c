// SPDX-License-Identifier: GPL-3.0-or-later
#include "files/table/readings.h"

#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "core/catalogue/signals.h"
#include "core/numeric/series.h"
#include "core/physics/gas.h"
#include "files/table/bounds.h"
#include "files/table/timebase.h"

#define FIRST_CAPACITY	   256
#define LEAST_FLOW_RATE_HZ 4 /* Below it, no breath has a shape. */
#define LARGEST_BREATH_M3  (12 * LITRE)
#define MOST_RATE_HZ	   2e5
#define NOISE_SHARE	   0.1

void readings_reserve(struct readings *readings, size_t rows)
{
	size_t most = TABLE_MAX_VALUES / readings->series_count;

	readings->capacity = rows < most ? rows : most;
	for (size_t i = 0; i < readings->series_count; i++)
		readings->series[i].values =
			xrealloc(readings->series[i].values, readings->capacity, sizeof(double));
}

int readings_add_row(struct readings *readings, size_t line, struct error *error)
{
	const struct line_run *last = readings->runs ? &readings->runs[readings->run_count - 1] :
						       NULL;

	if ((readings->count + 1) * readings->series_count > TABLE_MAX_VALUES)
		return refuse(error, "%s:%zu: the table passes the limit of %d million values",
			      readings->path, line, TABLE_MAX_VALUES / 1000000);
	if (readings->count == readings->capacity)
		readings_reserve(readings, 2 * readings->capacity + FIRST_CAPACITY);
	if (!last || last->line + (readings->count - last->row) != line)
		*array_append(readings->runs, readings->run_count) =
			(struct line_run){ readings->count, line };
	readings->count++;
	return 0;
}

const char *readings_row_kind(const struct readings *readings)
{
	return readings->are_samples ? "sample" : "line";
}

size_t readings_line(const struct readings *readings, size_t row)
{
	size_t run = readings->run_count - 1;

	if (readings->are_samples)
		return row + 1;
	while (readings->runs[run].row > row)
		run--;
	return readings->runs[run].line + (row - readings->runs[run].row);
}

/* The trial's settings, with the defaults of any that its method does not declare. */
static struct settings reading_settings(const struct trial *trial)
{
	struct settings settings = trial->settings;

	if (!settings_spec(&settings, "pressure_kPa"))
		settings_declare(&settings, room_settings);
	if (!settings_spec(&settings, "inspiration"))
		settings_declare(&settings, input_settings);
	return settings;
}

static enum heading_conditions flow_conditions(const struct series *series,
					       const struct settings *settings)
{
	if (series->conditions && !settings_given(settings, "flow_conditions"))
		return series->conditions;
	if (settings_is(settings, "flow_conditions", "atp"))
		return CONDITIONS_ATP;
	return settings_is(settings, "flow_conditions", "atps") ? CONDITIONS_ATPS : CONDITIONS_BTPS;
}

static double factor_to_btps(enum heading_conditions stated, const struct settings *settings)
{
	double pressure_pa = settings_number(settings, "pressure_kPa");
	struct conditions room = { pressure_pa, settings_number(settings, "room_temperature_C"),
				   settings_number(settings, "room_humidity_pct") };

	if (stated == CONDITIONS_UNSTATED || stated == CONDITIONS_BTPS)
		return 1;
	if (stated == CONDITIONS_ATPS)
		room.humidity = 1;
	return volume_factor(stated == CONDITIONS_STPD ? STPD : room, BTPS(pressure_pa));
}

static double factor_to_si(const struct series *series, const struct settings *settings)
{
	struct unit pascal = unit_named("Pa");
	double factor = series->unit.factor;

	if (series->kind == SIGNAL_GAS && unit_compatible(&series->unit, &pascal))
		return factor / settings_number(settings, "pressure_kPa");
	if (text_equal(series->name, "ve"))
		return factor * factor_to_btps(series->conditions, settings);
	if (series->kind != SIGNAL_DIRECTED)
		return factor;
	factor *= factor_to_btps(flow_conditions(series, settings), settings);
	return settings_is(settings, "inspiration", "positive") ? -factor : factor;
}

/* Gives the row of the largest magnitude, or the count if every value is missing. */
static size_t convert(struct series *series, size_t count, double factor)
{
	double *values = series->values, offset = series->unit.offset, peak = -1;
	size_t peak_row = count;

	for (size_t i = 0; i < count; i++) {
		values[i] = values[i] * factor + offset;
		if (fabs(values[i]) > peak) {
			peak = fabs(values[i]);
			peak_row = i;
		}
	}
	return peak_row;
}

/* A gas or a count rate goes below zero only by its noise, which goes as far above. */
static bool is_upside_down(const struct series *series, size_t count, size_t peak_row)
{
	const double *values = series->values;

	return (series->kind == SIGNAL_GAS || text_equal(signal_unit(series->name), "cps")) &&
	       values[peak_row] < 0 &&
	       values[series_argmax(values, count)] < -NOISE_SHARE * values[peak_row];
}

static int check_magnitude(const struct readings *readings, const struct series *series,
			   size_t peak_row, struct trial *trial, struct error *error)
{
	const struct known_signal *known = signal_known(series->name);
	const char *unit = signal_unit(series->name);
	double peak = unit_from_si(series->values[peak_row], unit);
	bool is_large = !isfinite(peak) ||
			(known && known->greatest_peak && fabs(peak) > known->greatest_peak);
	bool is_small = known && peak != 0 && fabs(peak) < known->least_peak;

	if (is_large ||
	    (is_small && series->assumed_unit && (series->required || series->kind != SIGNAL_GAS)))
		return refuse(
			error,
			"%s:%s%zu: '%s' peaks at %.4g %s, which is implausible: %s; a unit is given as in --column '%s=%s [UNIT]'",
			readings->path, readings->are_samples ? " sample " : "",
			readings_line(readings, peak_row), series->heading, peak, unit,
			series->assumed_unit ? "the column names no unit" :
					       "check that value, and the column's unit",
			series->name, series->heading);
	if (is_small)
		trial_warn(trial, "magnitude",
			   "'%s' never passes %.3g %s, which is implausibly small: check its unit",
			   series->heading, fabs(peak), unit);
	else if (is_upside_down(series, readings->count, peak_row))
		trial_warn(trial, "wrong_sign",
			   "'%s' lies below zero, down to %.3g %s: check its sign and its zero",
			   series->heading, peak, unit);
	return 0;
}

static void drop_series(struct readings *readings, size_t index)
{
	struct series *series = &readings->series[index];

	free(series->name);
	free(series->heading);
	free(series->values);
	memmove(series, series + 1, (--readings->series_count - index) * sizeof(*series));
}

static int convert_all(struct readings *readings, const struct settings *settings,
		       struct trial *trial, struct error *error)
{
	for (size_t i = 0; i < readings->series_count;) {
		struct series *series = &readings->series[i];
		size_t peak_row = convert(series, readings->count, factor_to_si(series, settings));

		if (peak_row == readings->count) {
			if (series->required)
				return refuse(error, "%s: the column '%s' holds no numbers",
					      readings->path, series->heading);
			trial_warn(trial, "empty_column", "The column '%s' holds no numbers",
				   series->heading);
			drop_series(readings, i);
			continue;
		}
		if (check_magnitude(readings, series, peak_row, trial, error))
			return -1;
		if (series->assumed_unit && *series->assumed_unit)
			trial_warn(trial, "unit_assumed",
				   "The column '%s' names no unit, and is read as %s",
				   series->heading, series->assumed_unit);
		i++;
	}
	return 0;
}

/* Milliseconds that are read as seconds, or the reverse, show in the rate. */
static int check_rate(const struct readings *readings, struct trial *trial, struct error *error)
{
	bool is_breathing = trial_signal(trial, "flow") || trial_signal(trial, "volume");
	const struct series *time = &readings->series[0];

	if (!readings->is_timed || (trial->rate_hz <= MOST_RATE_HZ &&
				    (!is_breathing || trial->rate_hz >= LEAST_FLOW_RATE_HZ)))
		return 0;
	if (time->assumed_unit || trial->rate_hz > MOST_RATE_HZ || trial->rate_hz <= 0.5)
		return refuse(
			error,
			"%s: the samples are %.3g s apart, which is implausible for breathing: check the unit of '%s', which is given as in --column 'time=%s [ms]'",
			readings->path, 1 / trial->rate_hz, time->heading, time->heading);
	trial_warn(
		trial, "low_rate",
		"The samples are %.3g s apart, too far to follow a breath: check the unit of '%s'",
		1 / trial->rate_hz, time->heading);
	return 0;
}

/* L/min that are read as L/s may stay below any limit of flow, but no lung moves their volume. */
static int check_volume(const struct readings *readings, const struct trial *trial,
			struct error *error)
{
	const double *flow = trial_signal(trial, "flow");
	double sum = 0, most_out = 0, most_in = 0;

	for (size_t i = 0; flow && i < trial->count; i++) {
		sum = flow[i] * sum > 0 ? sum + flow[i] : flow[i];
		most_out = sum > most_out ? sum : most_out;
		most_in = -sum > most_in ? -sum : most_in;
	}
	if (!flow || fmin(most_out, most_in) / trial->rate_hz <= LARGEST_BREATH_M3)
		return 0;
	return refuse(
		error,
		"%s: the flow makes breaths of %.0f L, which is implausible: check the units of flow and time, which are given as in --column 'flow=HEADER [L/min]'",
		readings->path, most_out / trial->rate_hz / LITRE);
}

static bool has_flow(const struct readings *readings)
{
	for (size_t i = 0; i < readings->series_count; i++)
		if (text_equal(readings->series[i].name, "flow"))
			return true;
	return false;
}

int readings_to_trial(struct readings *readings, enum sampling sampling, struct trial *trial,
		      struct error *error)
{
	const struct settings settings = reading_settings(trial);
	double rate_hz = readings->rate_hz ? readings->rate_hz :
					     settings_number(&settings, "rate_Hz");

	if (readings->count < 2)
		return refuse(error, "%s: the table has %s under its header", readings->path,
			      readings->count ? "only one row of numbers" : "no rows of numbers");
	if (convert_all(readings, &settings, trial, error))
		return -1;
	if (sampling == SAMPLING_AS_LIVE)
		sampling = SAMPLING_UNIFORM;
	if (sampling == SAMPLING_UNIFORM_IF_FLOW)
		sampling = has_flow(readings) ? SAMPLING_UNIFORM : SAMPLING_AS_RECORDED;
	if (timebase_fill_trial(readings, sampling, rate_hz, trial, error))
		return -1;
	if (sampling != SAMPLING_UNIFORM)
		return 0;
	return check_rate(readings, trial, error) ? -1 : check_volume(readings, trial, error);
}

void readings_clear(struct readings *readings)
{
	while (readings->series_count)
		drop_series(readings, readings->series_count - 1);
	free(readings->series);
	free(readings->runs);
	*readings = (struct readings){ 0 };
}
