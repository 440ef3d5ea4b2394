// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/status.h"

#include "core/result/json.h"
#include "instrument/acquire/session.h"

const char *status_state(const struct station *station)
{
	if (!station->session)
		return "idle";
	return session_is_recording(station->session) ? "recording" : "saving";
}

static json_t *health_to_json(const struct health *health)
{
	static const char *const states[] = { "ok", "idle", "silent", "absent" };
	json_t *counters = json_object();

	for (size_t i = 0; i < HEALTH_MAX_COUNTERS && health->counters[i].name; i++)
		json_object_set_new(counters, health->counters[i].name,
				    json_integer(health->counters[i].count));
	return json_pack("{so ss so so sI so}", "name", json_text(health->name), "state",
			 states[health->state], "detail",
			 json_text(*health->detail ? health->detail : NULL), "rate_Hz",
			 json_number_or_null(health->rate_hz), "lost_scans",
			 (json_int_t)health->lost_scans, "counters", counters);
}

static json_t *list_health(struct source *const *sources, size_t count)
{
	json_t *list = json_array();

	for (size_t i = 0; i < count; i++) {
		for (size_t j = 0;; j++) {
			struct health health = { 0 };

			if (!sources[i]->ops->health(sources[i], j, &health))
				break;
			json_array_append_new(list, health_to_json(&health));
		}
	}
	return list;
}

static json_t *list_valves(const struct station *station)
{
	json_t *valves = json_object();

	for (enum valve valve = 0; valve < VALVE_COUNT; valve++)
		if (station_valves(station) & 1U << valve)
			json_object_set_new(valves, valve_name(valve),
					    json_boolean(station->valves[valve]));
	return valves;
}

static void refresh(struct station *station)
{
	struct layout layout = { 0 };
	struct error error;

	calibration_free(station_survey(station, &layout, &error));
	layout_clear(&layout);
}

json_t *status_make(struct station *station)
{
	if (!station->session)
		refresh(station);
	return json_pack("{ss ss ss so? sO? so so so sO sO so so s{sIsI}}", "type", "status",
			 "version", BREATHCART_VERSION, "state", status_state(station), "test",
			 station->session ? session_describe(station->session) : NULL, "last",
			 station->last, "valves", list_valves(station), "devices",
			 list_health(station->sources, 1), "feeds",
			 list_health(station->sources + 1, station->source_count - 1), "sensors",
			 station->sensors, "faults", station->faults, "recordings",
			 json_text(station->settings.recordings), "calibration",
			 json_text(station->settings.calibration), "disk", "free_bytes",
			 (json_int_t)station->disk.free_bytes, "total_bytes",
			 (json_int_t)station->disk.total_bytes);
}
