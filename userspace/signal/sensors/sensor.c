// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/sensors/sensor.h"

#include <math.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "core/numeric/series.h"

#define DAY_S 86400.0

/* Streams start and stop within this of each other. */
#define EDGE_S 0.1

double samples_at(const struct samples *samples, size_t signal, double time_s)
{
	if (!samples->count || time_s < samples->time_s[0] - EDGE_S ||
	    time_s > samples->time_s[samples->count - 1] + EDGE_S)
		return NAN;
	return series_interpolate(samples->time_s, samples->values[signal], samples->count, time_s);
}

void samples_append(struct samples *samples, double time_s, const double *values, size_t count)
{
	if (samples->count >= samples->room) {
		samples->room = 2 * samples->count + 1024;
		samples->time_s = xrealloc(samples->time_s, samples->room, sizeof(double));
		for (size_t i = 0; i < count; i++)
			samples->values[i] =
				xrealloc(samples->values[i], samples->room, sizeof(double));
	}
	samples->time_s[samples->count] = time_s;
	for (size_t i = 0; i < count; i++)
		samples->values[i][samples->count] = values ? values[i] : NAN;
	samples->count++;
}

void samples_clear(struct samples *samples)
{
	free(samples->time_s);
	for (size_t i = 0; i < SENSOR_MAX_SIGNALS; i++)
		free(samples->values[i]);
	*samples = (struct samples){ 0 };
}

const struct sensor *sensor_find(const char *name)
{
	for (const struct sensor *const *sensor = sensor_table; *sensor; sensor++)
		if (text_equal((*sensor)->name, name))
			return *sensor;
	return NULL;
}

const char *sensor_section(const struct sensor *sensor)
{
	return sensor->section ? sensor->section : sensor->name;
}

size_t sensor_signal_count(const struct sensor *sensor)
{
	size_t count = 0;

	while (count < SENSOR_MAX_SIGNALS && sensor->signals[count].name)
		count++;
	return count;
}

const char *sensors_signal_unit(const char *signal)
{
	for (const struct sensor *const *sensor = sensor_table; *sensor; sensor++)
		for (size_t i = 0; i < sensor_signal_count(*sensor); i++)
			if (text_equal((*sensor)->signals[i].name, signal) ||
			    text_equal((*sensor)->signals[i].stands_in_for, signal))
				return (*sensor)->signals[i].unit;
	return NULL;
}

void sensors_complete_calibration(const struct layout *layout, struct calibration *calibration)
{
	/* Sensors may share a section, and each then adds its part. */
	struct calibration *before = calibration_copy(calibration);

	for (size_t i = 0; i < layout->binding_count; i++) {
		const struct sensor *sensor = sensor_find(layout->bindings[i].name);

		if (sensor && sensor->nominal &&
		    !calibration_has_section(before, sensor_section(sensor)))
			sensor->nominal(sensor, calibration);
	}
	calibration_free(before);
}

char *sensor_calibration_warning(const struct sensor *sensor, const struct calibration *calibration,
				 time_t date)
{
	const char *section = sensor_section(sensor);
	autofree char *check = xasprintf("%s" CHECK_SUFFIX, section);
	time_t made = calibration_date(calibration, section);
	time_t checked = calibration_date(calibration, check);
	double days = fabs(difftime(date, made)) / DAY_S, passed = 0;
	struct error ignored;

	if (!sensor->nominal)
		return NULL;
	if (!made)
		return xasprintf("The sensor '%s' is not calibrated: nominal values are used",
				 section);
	if (checked >= made &&
	    !calibration_number(calibration, check, CHECK_PASSED, &passed, &ignored) && passed == 0)
		return xasprintf("The sensor '%s' failed its check of %.10s; calibrate it", section,
				 date_format(checked).text);
	if (passed != 0)
		days = fmax(0, fmax(difftime(made, date), difftime(date, checked))) / DAY_S;
	if (sensor->valid_days > 0 && days > sensor->valid_days)
		return xasprintf(
			"The calibration of '%s' is of %.10s, %.1f days away%s; it holds for %g",
			section, date_format(made).text, days,
			passed != 0 && date > checked ? " by its last check" : "",
			sensor->valid_days);
	return NULL;
}

int sensors_room(const struct settings *settings, struct conditions *room, struct error *error)
{
	struct settings own = { 0 };
	int status = 0;

	settings_declare(&own, room_settings);
	for (size_t i = 0; settings && !status && i < settings->count; i++)
		status = settings_inherit(&own, settings->given[i].key, settings->given[i].value,
					  error);
	*room = (struct conditions){
		.pressure_pa = settings_number(&own, "pressure_kPa"),
		.temperature_k = settings_number(&own, "room_temperature_C"),
		.humidity = settings_number(&own, "room_humidity_pct"),
	};
	settings_clear(&own);
	return status;
}
