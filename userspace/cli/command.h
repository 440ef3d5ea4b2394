/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A subcommand of breathcart. Help, the manual page and shell completion all come from this
 * descriptor. Defining "const struct command NAME_command = {" registers one.
 */
#ifndef BREATHCART_CLI_COMMAND_H
#define BREATHCART_CLI_COMMAND_H

#include <stdio.h>

#include "base/settings.h"
#include "trial/trial.h"

/* A table of these ends with a zeroed entry. */
struct option_spec {
	const char *name; /* "output", for --output */
	char letter; /* 'o', or 0 */
	const char *argument; /* "FILE", or NULL for a switch */
	const char *help;
};

#define SET_OPTION                                                       \
	{                                                                \
		"set", 0, "KEY=VALUE", "Give a setting; may be repeated" \
	}
#define COLUMN_OPTION                                                                        \
	{                                                                                    \
		"column", 0, "SIGNAL=HEADER", "Read a signal from the column of that header" \
	}
#define JSON_OPTION                                            \
	{                                                      \
		"json", 0, NULL, "Print JSON in place of text" \
	}

struct arguments {
	const char *const *words; /* What is left without the command's name and the options. */
	size_t word_count;
	struct settings pairs; /* Those of --set, unchecked. */
	struct settings columns; /* Those of --column. */
	struct settings options; /* The others by name; a switch reads "yes". */
};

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
	/* Fills a zeroed topic; false after the last. */
	bool (*topic_at)(size_t index, struct topic *topic);

	int (*run)(const struct arguments *arguments, struct error *error);
};

extern const struct command *const command_table[];

/* Fills the topic of that name. An unknown one is a wrong call. */
int command_find_topic(const struct command *command, const char *name, struct topic *topic,
		       struct error *error);

/* Parses argv, whose first element is the command's name. --help is always an option. */
int arguments_parse(const struct command *command, int argc, char **argv,
		    struct arguments *arguments, struct error *error);
void arguments_clear(struct arguments *arguments);

/* An option's argument, or NULL when it was not given. */
const char *arguments_option(const struct arguments *arguments, const char *name);

#endif
