// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/settings.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "instrument/cart/feed.h"
#include "instrument/control/client.h"

#define PRIORITY 40 /* Below the kernel's interrupt threads, which run at 50. */

static const struct section_kind {
	const char *kind;
	bool named;
	struct source *(*open)(const struct config *config, const struct config_section *section,
			       struct error *error);
} section_kinds[] = {
	{ "daemon" },  { "cart" },	   { "apparatus" },
	{ "signals" }, { "device", true }, { "feed", true, feed_open },
};

static const struct section_kind *find_kind(const struct config_section *section,
					    struct error *error)
{
	struct suggestion suggestion = { .typed = section->kind };

	for (const struct section_kind *kind = section_kinds;
	     kind < section_kinds + ARRAY_SIZE(section_kinds); kind++) {
		suggestion_offer(&suggestion, kind->kind);
		if (strcasecmp(kind->kind, section->kind) != 0)
			continue;
		if (kind->named == (*section->name != '\0'))
			return kind;
		error_set(error, false, "expected [%s%s]", kind->kind, kind->named ? " NAME" : "");
		config_blame(section, NULL, error);
		return NULL;
	}
	error_set(error, false, "unknown section [%s]%s", section->kind,
		  suggestion_hint(&suggestion));
	config_blame(section, NULL, error);
	return NULL;
}

static const char *choose(const char *option, const struct config_section *section, const char *key,
			  const char *fallback)
{
	const char *configured = config_text(section, key);

	if (option)
		return option;
	return configured ? configured : fallback;
}

static int make_folder(const char *path, char **absolute, struct error *error)
{
	if (!mkdir(path, 0777) || errno == EEXIST)
		*absolute = realpath(path, NULL);
	if (!*absolute || access(*absolute, W_OK | X_OK))
		return refuse(error, "%s: cannot keep recordings there: %s", path, strerror(errno));
	return 0;
}

static int read_apparatus(struct settings *apparatus, const struct config_section *section,
			  struct error *error)
{
	autofree char *keys = NULL;

	settings_declare(apparatus, apparatus_settings);
	for (const struct setting_spec *spec = apparatus_settings; spec->key; spec++) {
		const struct config_entry *entry = config_entry(section, spec->key);

		text_append(&keys, "%s%s", keys ? "|" : "", spec->key);
		if (entry && settings_set(apparatus, spec->key, entry->value, error))
			return config_blame(section, entry, error);
	}
	return config_check_keys(section, keys, error);
}

int daemon_settings_load(struct daemon_settings *settings, const struct daemon_options *options,
			 struct error *error)
{
	const char *path = options->config ? options->config : DAEMON_CONFIG;
	struct config *config = &settings->config;
	const struct config_section *section;
	double priority = options->cart ? 0 : PRIORITY;

	*settings = (struct daemon_settings){ 0 };
	if ((options->config || (!options->cart && !access(path, F_OK))) &&
	    config_load(config, path, error))
		return -1;
	for (size_t i = 0; i < config->count; i++)
		if (!find_kind(&config->sections[i], error))
			return -1;
	section = config_section(config, "daemon", "");
	if (config_check_keys(section, "socket|recordings|calibration|priority", error) ||
	    config_number(section, "priority", 0, 49, &priority, error) ||
	    read_apparatus(&settings->apparatus, config_section(config, "apparatus", ""), error))
		return -1;
	settings->priority = (int)priority;
	settings->socket = xstrdup(control_path(choose(options->socket, section, "socket", NULL)));
	settings->calibration = path_absolute(
		choose(options->calibration, section, "calibration", CALIBRATION_FILE));
	return make_folder(choose(options->recordings, section, "recordings", RECORDINGS_FOLDER),
			   &settings->recordings, error);
}

void daemon_settings_clear(struct daemon_settings *settings)
{
	config_clear(&settings->config);
	settings_clear(&settings->apparatus);
	free(settings->socket);
	free(settings->recordings);
	free(settings->calibration);
}

int daemon_open_instruments(const struct config *config, struct source **sources, size_t *count,
			    struct error *error)
{
	for (size_t i = 0; i < config->count; i++) {
		const struct config_section *section = &config->sections[i];
		const struct section_kind *kind = find_kind(section, error);

		if (!kind || !kind->open)
			continue;
		if (*count == DAEMON_MAX_SOURCES) {
			error_set(error, false, "there may be %d outside instruments",
				  DAEMON_MAX_SOURCES - 1);
			return config_blame(section, NULL, error);
		}
		sources[*count] = kind->open(config, section, error);
		if (!sources[*count])
			return -1;
		++*count;
	}
	return 0;
}
