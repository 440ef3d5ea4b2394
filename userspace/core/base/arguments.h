/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A program's command line. */
#ifndef BREATHCART_CORE_BASE_ARGUMENTS_H
#define BREATHCART_CORE_BASE_ARGUMENTS_H

#include "core/base/settings.h"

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
#define ANONYMOUS_OPTION                                                                         \
	{                                                                                        \
		"anonymous", 0, NULL, "Leave out all names, ids, dates, checksums and free text" \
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

/* Parses argv, whose first element is the command's name. --help is always an option. */
int arguments_parse(const struct option_spec *specs, int argc, char **argv,
		    struct arguments *arguments, struct error *error);
void arguments_clear(struct arguments *arguments);

/* An option's argument, or NULL when it was not given. */
const char *arguments_option(const struct arguments *arguments, const char *name);

#endif
