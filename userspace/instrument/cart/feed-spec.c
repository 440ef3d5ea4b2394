// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/feed-spec.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"
#include "instrument/cart/feed-line.h"
#include "signal/sensors/sensor.h"

#define KEYS		"address|period_s|timeout_s|columns|send"
#define CLOCK		"clock"
#define TIMEOUT_PERIODS 3
#define LEAST_TIMEOUT_S 0.5
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_"
#define DIGITS		"0123456789"

static const struct {
	const char *name, *unit;
} outputs[FEED_OUTPUTS] = {
	[FEED_LOAD] = { "load", "W" },
	[FEED_TIDAL_VOLUME] = { "tidal_volume", "L" },
	[FEED_ALVEOLAR_VENTILATION] = { "alveolar_ventilation", "L/min" },
};

static bool is_column(const struct config_entry *entry)
{
	return *entry->key && !entry->key[strspn(entry->key, DIGITS)];
}

/* Cuts "NAME UNIT" in two, and gives the unit. */
static const char *split_unit(char *text)
{
	strsep(&text, " \t");
	return text ? text_trim(text) : "";
}

/* "like" is a unit of the right kind, or NULL for any. */
static int read_unit(const char *name, const char *text, const char *like, struct unit *unit,
		     struct error *error)
{
	const struct unit wanted = unit_named(like);

	if (strlen(text) >= STREAM_NAME_BYTES || !unit_parse(text, unit))
		return refuse(error, "unknown unit '%s'", text);
	if (like && (!unit_compatible(unit, &wanted) || (!*text && wanted.factor != 1)))
		return refuse(error, "%s needs a unit such as %s after it", name, like);
	return 0;
}

static int check_name(const char *name, struct error *error)
{
	if (!*name || name[strspn(name, NAME_CHARACTERS)] || strspn(name, DIGITS) ||
	    strlen(name) >= STREAM_NAME_BYTES - strlen("raw_"))
		return refuse(error,
			      "expected a signal in lower case and its unit, such as 'mz21 cps', "
			      "not '%s'",
			      name);
	if (sensor_find(name) || sensors_signal_unit(name) || !strncmp(name, "raw_", 4))
		return refuse(error, "'%s' is a signal of the cart; give the column another name",
			      name);
	return 0;
}

/* The first column of any feed that gives the signal. Each feed has a clock of its own. */
static const struct config_entry *find_giver(const struct config *config,
					     const struct config_section *own, const char *name)
{
	for (const struct config_section *section = config->sections; section <= own; section++) {
		if (strcasecmp(section->kind, own->kind) != 0 ||
		    (section != own && text_equal(name, CLOCK)))
			continue;
		for (const struct config_entry *entry = section->entries;
		     entry < section->entries + section->count; entry++)
			if (is_column(entry) && strcspn(entry->value, " \t") == strlen(name) &&
			    !strncmp(entry->value, name, strlen(name)))
				return entry;
	}
	return NULL;
}

static int read_column(struct feed_spec *spec, const struct config *config,
		       const struct config_section *section, const struct config_entry *entry,
		       struct error *error)
{
	autofree char *name = xstrdup(entry->value);
	const char *unit_text = split_unit(name);
	const char *like = signal_known(name) ? signal_unit(name) : NULL;
	const struct config_entry *giver = find_giver(config, section, name);
	unsigned long number = strtoul(entry->key, NULL, 10);
	bool is_clock = text_equal(name, CLOCK);
	struct feed_column *column = &spec->columns[spec->column_count];
	struct unit unit;

	if (*entry->key == '0' || number > FEED_MAX_FIELDS)
		return refuse(error, "columns are numbered from 1 to %d", FEED_MAX_FIELDS);
	if (check_name(name, error) ||
	    read_unit(name, unit_text, is_clock ? "s" : like, &unit, error))
		return -1;
	if (giver && giver != entry)
		return refuse(error, "'%s' is already given on line %d", name, giver->line);
	spec->field_count = number > spec->field_count ? number : spec->field_count;
	if (is_clock) {
		spec->clock_field = number - 1;
		spec->clock_unit_s = unit.factor;
		return 0;
	}
	if (spec->column_count == STREAM_MAX_CHANNELS)
		return refuse(error, "a feed may give at most %d signals", STREAM_MAX_CHANNELS);
	spec->column_count++;
	column->field = number - 1;
	snprintf(column->signal, sizeof(column->signal), "%s", name);
	snprintf(column->unit, sizeof(column->unit), "%s", unit_text);
	return 0;
}

static int read_columns(struct feed_spec *spec, const struct config *config,
			const struct config_section *section, struct error *error)
{
	double count = 0;

	for (const struct config_entry *entry = section->entries;
	     entry < section->entries + section->count; entry++) {
		struct config_section alone = *section;

		alone.entries += entry - section->entries;
		alone.count = 1;
		if (!is_column(entry) && config_check_keys(&alone, KEYS, error))
			return -1;
		if (is_column(entry) && read_column(spec, config, section, entry, error))
			return config_blame(section, entry, error);
	}
	if (config_number(section, "columns", (double)spec->field_count, FEED_MAX_FIELDS, &count,
			  error))
		return -1;
	if (count > 0)
		spec->field_count = (size_t)count;
	return 0;
}

static int read_send(struct feed_spec *spec, const char *text, struct error *error)
{
	autofree char *copy = xstrdup(text);

	for (char *rest = copy; rest;) {
		char *name = text_trim(strsep(&rest, ","));
		const char *unit = split_unit(name);
		enum feed_output what = 0;

		while (what < FEED_OUTPUTS && !text_equal(outputs[what].name, name))
			what++;
		if (what == FEED_OUTPUTS)
			return refuse(error,
				      "send takes load, tidal_volume and alveolar_ventilation, "
				      "not '%s'",
				      name);
		for (size_t i = 0; i < spec->sent_count; i++)
			if (spec->sent[i].what == what)
				return refuse(error, "'%s' is sent twice", name);
		spec->sent[spec->sent_count].what = what;
		if (read_unit(name, unit, outputs[what].unit, &spec->sent[spec->sent_count++].unit,
			      error))
			return -1;
	}
	return 0;
}

static int read_address(struct feed_spec *spec, const char *text, struct error *error)
{
	const char *colon = text ? strrchr(text, ':') : NULL;
	int length = colon ? (int)(colon - text) : 0;
	bool is_bracketed = length > 2 && text[0] == '[' && text[length - 1] == ']';
	unsigned long port = colon ? strtoul(colon + 1, NULL, 10) : 0;

	if (!length || colon[1 + strspn(colon + 1, DIGITS)] || port < 1 || port > UINT16_MAX ||
	    strpbrk(text, " \t/") || (!is_bracketed && strchr(text, ':') != colon))
		return refuse(error, "expected address = HOST:PORT, such as 127.0.0.1:8651");
	snprintf(spec->host, sizeof(spec->host), "%.*s", length - 2 * is_bracketed,
		 text + is_bracketed);
	snprintf(spec->port, sizeof(spec->port), "%u", (uint16_t)port);
	return 0;
}

static int check_whole(const struct feed_spec *spec, const struct config_section *section,
		       struct error *error)
{
	if (strlen(FEED_STREAM_PREFIX) + strlen(section->name) >= STREAM_NAME_BYTES)
		return refuse(error, "the feed's name is too long");
	if (!spec->column_count && (spec->field_count || !spec->sent_count))
		return refuse(error,
			      "the feed needs a column, such as '1 = heart_rate 1/min', or send");
	if (spec->column_count && !config_entry(section, "period_s"))
		return refuse(error, "the feed needs period_s, the usual time between its lines");
	return 0;
}

int feed_spec_read(struct feed_spec *spec, const struct config *config,
		   const struct config_section *section, struct error *error)
{
	const struct config_entry *send = config_entry(section, "send");

	*spec = (struct feed_spec){ .period_s = 1 };
	snprintf(spec->name, sizeof(spec->name), "%s", section->name);
	if (read_columns(spec, config, section, error) ||
	    config_number(section, "period_s", 0.01, 600, &spec->period_s, error))
		return -1;
	spec->timeout_s = fmax(LEAST_TIMEOUT_S, TIMEOUT_PERIODS * spec->period_s);
	if (config_number(section, "timeout_s", 1.5 * spec->period_s, 3600, &spec->timeout_s,
			  error))
		return -1;
	if (read_address(spec, config_text(section, "address"), error))
		return config_blame(section, config_entry(section, "address"), error);
	if (send && read_send(spec, send->value, error))
		return config_blame(section, send, error);
	return check_whole(spec, section, error) ? config_blame(section, NULL, error) : 0;
}
