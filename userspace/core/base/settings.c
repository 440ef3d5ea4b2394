// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/settings.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/base/units.h"

void settings_declare(struct settings *settings, const struct setting_spec *table)
{
	size_t used = 0;

	while (used < SETTINGS_TABLES && settings->tables[used])
		used++;
	assert(used < SETTINGS_TABLES);
	settings->tables[used] = table;
}

const struct setting_spec *settings_spec(const struct settings *settings, const char *key)
{
	const struct setting_spec *by_alias = NULL;

	for (size_t i = 0; i < SETTINGS_TABLES && settings->tables[i]; i++) {
		for (const struct setting_spec *spec = settings->tables[i]; spec->key; spec++) {
			if (text_equal(spec->key, key))
				return spec;
			if (!by_alias && spec->aliases && text_in_list(spec->aliases, key))
				by_alias = spec;
		}
	}
	return by_alias;
}

const struct setting_spec *settings_spec_at(const struct settings *settings, size_t index)
{
	for (size_t i = 0; i < SETTINGS_TABLES && settings->tables[i]; i++)
		for (const struct setting_spec *spec = settings->tables[i]; spec->key; spec++)
			if (settings_spec(settings, spec->key) == spec && index-- == 0)
				return spec;
	return NULL;
}

static struct setting *find_given(const struct settings *settings, const char *key)
{
	for (size_t i = 0; i < settings->count; i++)
		if (text_equal(settings->given[i].key, key))
			return &settings->given[i];
	return NULL;
}

void settings_put(struct settings *settings, const char *key, const char *value)
{
	struct setting *setting = find_given(settings, key);
	char *copy = xstrdup(value);

	if (!setting) {
		setting = array_append(settings->given, settings->count);
		setting->key = xstrdup(key);
	}
	free(setting->value);
	setting->value = copy;
}

int settings_put_pair(struct settings *settings, const char *pair, struct error *error)
{
	autofree char *key = xstrdup(pair);
	char *equals = strchr(key, '=');

	if (!equals || equals == key)
		return wrong_call(error, "'%s' is not of the form KEY=VALUE", pair);
	*equals = '\0';
	settings_put(settings, key, equals + 1);
	return 0;
}

/* The declared spelling of a choice, or NULL. The caller frees it. */
static char *match_choice(const char *choices, const char *value)
{
	for (const char *at = choices; at && *at; at += *at == '|') {
		size_t length = strcspn(at, "|");

		if (length == strlen(value) && strncasecmp(at, value, length) == 0)
			return xasprintf("%.*s", (int)length, at);
		at += length;
	}
	return NULL;
}

static int check_number(const struct setting_spec *spec, const char *value, struct error *error)
{
	bool whole = spec->type == SETTING_INTEGER;
	double number;

	if (text_to_number(value, &number) && number >= spec->min && number <= spec->max &&
	    (!whole || number == floor(number)))
		return 0;
	return wrong_call(error,
			  "setting %s must be a %snumber from %.10g to %.10g%s%s%s%s, not '%s'",
			  spec->key, whole ? "whole " : "", spec->min, spec->max,
			  spec->unit && *spec->unit ? " " : "", spec->unit ? spec->unit : "",
			  spec->choices ? ", or " : "", spec->choices ? spec->choices : "", value);
}

static int unknown_key(const struct settings *settings, const char *key, struct error *error)
{
	struct suggestion suggestion = { .typed = key };
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(settings, i)); i++)
		suggestion_offer(&suggestion, spec->key);
	return wrong_call(error, "unknown setting '%s'%s", key, suggestion_hint(&suggestion));
}

int settings_set(struct settings *settings, const char *key, const char *value, struct error *error)
{
	const struct setting_spec *spec = settings_spec(settings, key);
	autofree char *choice = NULL;

	if (!spec)
		return unknown_key(settings, key, error);

	choice = match_choice(spec->choices, value);
	if (choice) {
		value = choice;
	} else if (spec->type == SETTING_CHOICE) {
		return wrong_call(error, "setting %s must be one of %s, not '%s'", key,
				  spec->choices, value);
	} else if (spec->type == SETTING_FLAG) {
		if (!text_in_list("yes|true|on|1|no|false|off|0", value))
			return wrong_call(error, "setting %s must be yes or no, not '%s'", key,
					  value);
		value = text_in_list("yes|true|on|1", value) ? "yes" : "no";
	} else if (spec->type != SETTING_TEXT && spec->type != SETTING_FILE &&
		   check_number(spec, value, error)) {
		return -1;
	}
	settings_put(settings, spec->key, value);
	return 0;
}

int settings_set_all(struct settings *settings, const struct settings *pairs, struct error *error)
{
	for (size_t i = 0; i < pairs->count; i++)
		if (settings_set(settings, pairs->given[i].key, pairs->given[i].value, error))
			return -1;
	return 0;
}

int settings_inherit(struct settings *settings, const char *key, const char *value,
		     struct error *error)
{
	const struct setting_spec *spec = settings_spec(settings, key);

	if (!spec || spec->type == SETTING_FILE || settings_given(settings, spec->key) ||
	    !settings_set(settings, key, value, error))
		return 0;
	return refuse(error, "stored %s; override it with --set", error->text);
}

void settings_remove(struct settings *settings, const char *key)
{
	struct setting *pair = find_given(settings, key);

	if (!pair)
		return;
	free(pair->key);
	free(pair->value);
	settings->count--;
	memmove(pair, pair + 1, (size_t)(settings->given + settings->count - pair) * sizeof(*pair));
}

bool settings_given(const struct settings *settings, const char *key)
{
	return find_given(settings, key);
}

const char *settings_text(const struct settings *settings, const char *key)
{
	const struct setting *setting = find_given(settings, key);
	const struct setting_spec *spec = setting ? NULL : settings_spec(settings, key);

	if (setting)
		return setting->value;
	return spec ? spec->fallback : NULL;
}

double settings_number(const struct settings *settings, const char *key)
{
	const struct setting_spec *spec = settings_spec(settings, key);
	const char *text = settings_text(settings, key);
	double number;

	assert(spec);
	return text && text_to_number(text, &number) ? unit_to_si(number, spec->unit) : NAN;
}

bool settings_is(const struct settings *settings, const char *key, const char *word)
{
	return text_equal(settings_text(settings, key), word);
}

bool settings_flag(const struct settings *settings, const char *key)
{
	return settings_is(settings, key, "yes");
}

void settings_list(struct settings *list, const struct settings *settings)
{
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(settings, i)); i++) {
		const char *value = settings_text(settings, spec->key);

		if (value)
			settings_put(list, spec->key, value);
	}
}

void settings_copy(struct settings *copy, const struct settings *settings)
{
	*copy = *settings;
	copy->given = NULL;
	copy->count = 0;
	for (size_t i = 0; i < settings->count; i++)
		settings_put(copy, settings->given[i].key, settings->given[i].value);
}

void settings_clear(struct settings *settings)
{
	for (size_t i = 0; i < settings->count; i++) {
		free(settings->given[i].key);
		free(settings->given[i].value);
	}
	free(settings->given);
	*settings = (struct settings){ 0 };
}
