// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/station.h"

#include <stdio.h>
#include <unistd.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"

#define FAULTS_KEPT 20

int64_t station_now_ns(const struct station *station)
{
	return station->sources[0]->ops->now_ns(station->sources[0]);
}

unsigned int station_valves(const struct station *station)
{
	return station->sources[0]->ops->valves(station->sources[0]);
}

bool station_device(const struct station *station, const char *name, struct health *health)
{
	struct source *cart = station->sources[0];

	for (size_t i = 0;; i++) {
		*health = (struct health){ 0 };
		if (!cart->ops->health(cart, i, health))
			return false;
		if (text_equal(health->name, name))
			return true;
	}
}

/* A calibration file that cannot be read is every sensor's warning. */
static json_t *list_sensors(const struct layout *layout, const struct calibration *calibration,
			    const struct error *damage)
{
	json_t *list = json_array();

	for (size_t i = 0; i < layout->binding_count; i++) {
		const struct binding *binding = &layout->bindings[i];
		const struct sensor *sensor = sensor_find(binding->name);
		autofree char *warning = NULL;
		time_t date = 0;

		if (!sensor)
			continue;
		if (calibration) {
			date = calibration_date(calibration, sensor_section(sensor));
			warning = sensor_calibration_warning(sensor, calibration, time(NULL));
		}
		json_array_append_new(
			list,
			json_pack("{sssososo}", "name", sensor->name, "device",
				  json_text(layout->streams[binding->stream].name), "calibrated",
				  json_text(date ? date_format(date).text : NULL), "warning",
				  json_text(calibration ? warning : damage->text)));
	}
	return list;
}

struct calibration *station_survey(struct station *station, struct layout *layout,
				   struct error *error)
{
	struct calibration *calibration =
		calibration_load_or_new(station->settings.calibration, error);

	for (size_t i = 0; i < station->source_count; i++)
		station->sources[i]->ops->describe(station->sources[i], layout);
	json_decref(station->sensors);
	station->sensors = list_sensors(layout, calibration, error);
	station->disk = disk_of(station->settings.recordings);
	return calibration;
}

void station_tell_fault(struct station *station, double time_s, const char *text)
{
	json_t *message = json_pack("{sssossso}", "type", "fault", "time_s",
				    json_number_or_null(time_s), "date",
				    date_format(time(NULL)).text, "text", json_text(text));

	if (json_array_size(station->faults) == FAULTS_KEPT)
		json_array_remove(station->faults, 0);
	json_array_append(station->faults, message);
	server_publish(station->server, message);
	station_log("fault: %s", text);
}

void station_log(const char *format, ...)
{
	struct pollfd writable = { STDERR_FILENO, POLLOUT };
	autofree char *text = NULL;
	va_list args;

	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);
	if (poll(&writable, 1, 0) > 0)
		fprintf(stderr, "breathcart-acquire: %s\n", text);
}
