/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Settings, as in --set KEY=VALUE. Methods, protocols, scenarios and calibrators declare theirs in
 * a table, which help, validation and the console read.
 */
#ifndef BREATHCART_CORE_BASE_SETTINGS_H
#define BREATHCART_CORE_BASE_SETTINGS_H

#include <stdbool.h>
#include <stddef.h>

#include "core/base/error.h"

enum setting_type {
	SETTING_NUMBER,
	SETTING_INTEGER,
	SETTING_CHOICE,
	SETTING_FLAG, /* yes or no */
	SETTING_TEXT,
	SETTING_FILE, /* A path. Only the user gives one, and the server confines it. */
};

/* A table of these ends with a zeroed entry. */
struct setting_spec {
	const char *key; /* Carries the unit, as in "height_cm". */
	enum setting_type type;
	const char *unit; /* What the user types; min and max are in it too. */
	double min, max;
	const char *choices; /* "a|b". For a number, words allowed in its place, such as "auto". */
	const char *fallback; /* The default as a user would type it, or NULL for none. */
	const char *help;
	const char *aliases; /* Older names, as "a|b". A value is stored under the key. */
};

struct setting {
	char *key;
	char *value;
};

enum {
	SETTINGS_TABLES = 20
};

/* Start it zeroed. Without tables it is a plain list of pairs. */
struct settings {
	const struct setting_spec *tables[SETTINGS_TABLES];
	struct setting *given;
	size_t count;
};

/* Where two tables declare a key, the first wins. NULL is allowed. */
void settings_declare(struct settings *settings, const struct setting_spec *table);

/* The declared settings in turn, each key once; NULL after the last. */
const struct setting_spec *settings_spec_at(const struct settings *settings, size_t index);
const struct setting_spec *settings_spec(const struct settings *settings, const char *key);

/* Sets a declared key. An unknown key or a bad value is a wrong call. */
int settings_set(struct settings *settings, const char *key, const char *value,
		 struct error *error);

/* settings_set() for each pair of a plain list. */
int settings_set_all(struct settings *settings, const struct settings *pairs, struct error *error);

/*
 * Sets a declared key that has not been given, as from a file's own header. Ignores the others, and
 * any that names a file.
 */
int settings_inherit(struct settings *settings, const char *key, const char *value,
		     struct error *error);

/* Stores a pair unchecked. The second form takes "KEY=VALUE". */
void settings_put(struct settings *settings, const char *key, const char *value);
int settings_put_pair(struct settings *settings, const char *pair, struct error *error);

void settings_remove(struct settings *settings, const char *key);
bool settings_given(const struct settings *settings, const char *key);

/* The value as given, else the default, else NULL. A choice comes spelled as it was declared. */
const char *settings_text(const struct settings *settings, const char *key);

/* In SI. NaN when there is no value, or a word stands in its place. The key must be declared. */
double settings_number(const struct settings *settings, const char *key);

bool settings_is(const struct settings *settings, const char *key, const char *word);
bool settings_flag(const struct settings *settings, const char *key);

/* Puts all that are in force, given or by default, into a plain list. */
void settings_list(struct settings *list, const struct settings *settings);

void settings_copy(struct settings *copy, const struct settings *settings);
void settings_clear(struct settings *settings);

#endif
