// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/cart/config.h"

#include <ctype.h>
#include <ini.h>
#include <stdio.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text-file.h"
#include "core/base/text.h"

struct parser {
	struct config *config;
	char *rest;
	int line;
	struct error *error;
	bool failed;
};

static void fail(struct parser *parser)
{
	error_prefix(parser->error, "%s:%d", parser->config->path, parser->line);
	parser->failed = true;
}

/* inih says nothing of a section that is empty, nor of its line. */
static void add_section(struct parser *parser, const char *heading)
{
	struct config *config = parser->config;
	autofree char *inside = xasprintf("%.*s", (int)strcspn(heading + 1, "]"), heading + 1);
	char *name = text_trim(inside), *kind = strsep(&name, " \t");
	const char *trimmed = name ? text_trim(name) : "";
	const struct config_section *earlier = config_section(config, kind, trimmed);

	if (earlier) {
		error_set(parser->error, false, "%s is already on line %d", heading, earlier->line);
		fail(parser);
	}
	*array_append(config->sections, config->count) =
		(struct config_section){ config->path, xstrdup(kind), xstrdup(trimmed),
					 parser->line };
}

static void cut_comment(char *line)
{
	char *at = line;

	while (*at && !(strchr("#;", *at) && (at == line || isspace((unsigned char)at[-1]))))
		at++;
	*at = '\0';
}

/* Lines reach inih without indentation, which it would take to continue a value. */
static char *next_line(char *buffer, int room, void *context)
{
	struct parser *parser = context;
	char *line = parser->failed ? NULL : strsep(&parser->rest, "\n");

	if (!line)
		return NULL;
	parser->line++;
	cut_comment(line);
	line = text_trim(line);
	if (snprintf(buffer, (size_t)room, "%s\n", line) >= room - 1) {
		error_set(parser->error, false, "a line may have at most %d bytes", room - 3);
		fail(parser);
	} else if (*line == '[') {
		add_section(parser, line);
	}
	return parser->failed ? NULL : buffer;
}

static int add_entry(void *context, const char *heading, const char *key, const char *value)
{
	struct parser *parser = context;
	struct config *config = parser->config;
	struct config_section *section = config->count ? &config->sections[config->count - 1] :
							 NULL;

	if (section && !config_text(section, key)) {
		*array_append(section->entries, section->count) =
			(struct config_entry){ xstrdup(key), xstrdup(value), parser->line };
		return 1;
	}
	error_set(parser->error, false, "'%s' %s", key,
		  section ? "is given twice" : "stands before any [section]");
	fail(parser);
	return 1;
}

int config_load(struct config *config, const char *path, struct error *error)
{
	autofree char *text = text_file_read(path, error);
	struct parser parser = { config, text, .error = error };
	int bad_line;

	*config = (struct config){ .path = xstrdup(path) };
	if (!text)
		return -1;
	bad_line = ini_parse_stream(next_line, &parser, add_entry, &parser);
	if (bad_line)
		return refuse(error, "%s:%d: expected [section] or key = value", path, bad_line);
	return parser.failed ? -1 : 0;
}

void config_clear(struct config *config)
{
	for (size_t i = 0; i < config->count; i++) {
		struct config_section *section = &config->sections[i];

		for (size_t j = 0; j < section->count; j++) {
			free(section->entries[j].key);
			free(section->entries[j].value);
		}
		free(section->entries);
		free(section->kind);
		free(section->name);
	}
	free(config->sections);
	free(config->path);
	*config = (struct config){ 0 };
}

const struct config_section *config_section(const struct config *config, const char *kind,
					    const char *name)
{
	for (size_t i = 0; i < config->count; i++)
		if (!strcasecmp(config->sections[i].kind, kind) &&
		    !strcasecmp(config->sections[i].name, name))
			return &config->sections[i];
	return NULL;
}

const struct config_entry *config_entry(const struct config_section *section, const char *key)
{
	for (size_t i = 0; section && i < section->count; i++)
		if (!strcasecmp(section->entries[i].key, key))
			return &section->entries[i];
	return NULL;
}

const char *config_text(const struct config_section *section, const char *key)
{
	const struct config_entry *entry = config_entry(section, key);

	return entry ? entry->value : NULL;
}

int config_number(const struct config_section *section, const char *key, double least, double most,
		  double *number, struct error *error)
{
	const struct config_entry *entry = config_entry(section, key);

	if (!entry || (text_to_number(entry->value, number) && *number >= least && *number <= most))
		return 0;
	error_set(error, false, "%s must be a number from %g to %g, not '%s'", key, least, most,
		  entry->value);
	return config_blame(section, entry, error);
}

int config_check_keys(const struct config_section *section, const char *keys, struct error *error)
{
	for (size_t i = 0; section && i < section->count; i++) {
		struct suggestion suggestion = { .typed = section->entries[i].key };
		autofree char *copy = NULL;

		if (text_in_list(keys, suggestion.typed))
			continue;
		copy = xstrdup(keys);
		for (char *rest = copy; rest;)
			suggestion_offer(&suggestion, strsep(&rest, "|"));
		error_set(error, false, "[%s] has no key '%s'%s", section->kind, suggestion.typed,
			  suggestion_hint(&suggestion));
		return config_blame(section, &section->entries[i], error);
	}
	return 0;
}

int config_blame(const struct config_section *section, const struct config_entry *entry,
		 struct error *error)
{
	error_prefix(error, "%s:%d", section->path, entry ? entry->line : section->line);
	return -1;
}
