/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A subcommand of breathcart. Help, the manual page and shell completion all come from this
 * descriptor. commands.c lists them.
 */
#ifndef BREATHCART_APPS_CLI_COMMAND_H
#define BREATHCART_APPS_CLI_COMMAND_H

#include <stdio.h>

#include "core/base/arguments.h"
#include "core/base/settings.h"
#include "core/trial/trial.h"

/* What a command's first word may name: a method, a protocol, a scenario, a sensor. */
struct topic {
	const char *name;
	const char *summary;
	const char *example; /* What follows the topic's name; may be NULL. */
	const struct signal_spec *signals; /* may be NULL */
	struct settings settings; /* Only declared, never set. */
};

struct command {
	const char *name;
	const char *aliases; /* "a|b", or NULL */
	const char *usage; /* "METHOD FILE..." */
	const char *summary; /* NULL keeps it out of the help. */
	const char *example; /* What follows "breathcart NAME". */
	const struct option_spec *options;

	/* "method". With it, the first word is known to name a topic by the time that run is called. */
	const char *topic_kind;
	/* With it, a first word that names no topic and looks like a file's name is left to run. */
	bool topic_is_optional;
	/* Fills a zeroed topic; false after the last. */
	bool (*topic_at)(size_t index, struct topic *topic);

	int (*run)(const struct arguments *arguments, struct error *error);
};

extern const struct command *const command_table[];

/* Fills the topic of that name. An unknown one is a wrong call. */
int command_find_topic(const struct command *command, const char *name, struct topic *topic,
		       struct error *error);

#endif
