// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/roles.h"

#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/sensor.h"
#include "signal/sensors/standard-cart.h"

static void add(struct roles *roles, const char *sensor, const char *device, const char *channel)
{
	struct role *role = array_append(roles->roles, roles->count);

	snprintf(role->sensor, sizeof(role->sensor), "%s", sensor);
	snprintf(role->device, sizeof(role->device), "%s", device);
	snprintf(role->channel, sizeof(role->channel), "%s", channel);
}

static int read_entry(struct roles *roles, const struct config_entry *entry, struct error *error)
{
	struct suggestion suggestion = { .typed = entry->key };
	autofree char *words = xstrdup(entry->value);
	char *rest = NULL;
	const char *device = strtok_r(words, " \t", &rest), *channel = strtok_r(NULL, " \t", &rest);

	if (!device || !channel || strtok_r(NULL, " \t", &rest) ||
	    strlen(device) >= STREAM_NAME_BYTES || strlen(channel) >= STREAM_NAME_BYTES)
		return refuse(error, "expected %s = DEVICE CHANNEL", entry->key);
	for (const struct sensor *const *sensor = sensor_table; *sensor; sensor++) {
		if (!strcasecmp((*sensor)->name, entry->key)) {
			add(roles, (*sensor)->name, device, channel);
			return 0;
		}
		suggestion_offer(&suggestion, (*sensor)->name);
	}
	return refuse(error, "unknown sensor '%s'%s", entry->key, suggestion_hint(&suggestion));
}

int roles_read(struct roles *roles, const struct config_section *section, struct error *error)
{
	for (const struct wiring *wire = standard_wiring; !section && wire->name; wire++)
		add(roles, wire->name, wire->device, wire->channel);
	for (size_t i = 0; section && i < section->count; i++)
		if (read_entry(roles, &section->entries[i], error))
			return config_blame(section, &section->entries[i], error);
	return 0;
}

/* A sensor converts what it is wired to on the standard cart. Any other reads volts. */
static bool expect(const struct role *role, char unit[STREAM_NAME_BYTES])
{
	struct layout layout = { 0 };
	const struct stream *stream = NULL;
	bool sweeps;

	for (const struct wiring *wire = standard_wiring; !stream && wire->name; wire++)
		if (text_equal(wire->name, role->sensor))
			stream = standard_cart_add(&layout, wire->device);
	snprintf(unit, STREAM_NAME_BYTES, "%s", stream ? stream->channels->unit : "V");
	sweeps = stream && stream->points;
	layout_clear(&layout);
	return sweeps;
}

int role_check(const struct role *role, const struct stream *stream, struct error *error)
{
	int channel = stream_find_channel(stream, role->channel);
	char unit[STREAM_NAME_BYTES];
	bool sweeps = expect(role, unit);

	if (channel < 0)
		return refuse(error, "it has no channel '%s', for the sensor '%s'", role->channel,
			      role->sensor);
	if (sweeps != (stream->points != 0) || !text_equal(stream->channels[channel].unit, unit))
		return refuse(error,
			      "the sensor '%s' reads %s, which the channel '%s' does not give",
			      role->sensor, sweeps ? "sweeps" : unit, role->channel);
	return 0;
}

bool role_is_laser(const struct role *role)
{
	char unit[STREAM_NAME_BYTES];

	return expect(role, unit);
}
