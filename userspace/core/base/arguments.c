// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/arguments.h"

#include <getopt.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"

/* getopt's code for option i, beyond any letter. */
#define FIRST_CODE 256

static const struct option_spec help_option = { "help", 'h' };

/* The command's options, then --help, then NULL. */
static const struct option_spec *option_at(const struct option_spec *specs, size_t index)
{
	size_t count = 0;

	while (specs && specs[count].name)
		count++;
	if (index < count)
		return &specs[index];
	return index == count ? &help_option : NULL;
}

static int unknown_option(const struct option_spec *specs, const char *word, struct error *error)
{
	autofree char *name = xasprintf("%.*s", (int)strcspn(word, "="), word);
	struct suggestion suggestion = { .typed = name + strspn(name, "-") };
	const struct option_spec *spec;

	for (size_t i = 0; (spec = option_at(specs, i)); i++)
		suggestion_offer(&suggestion, spec->name);
	if (suggestion.best)
		return wrong_call(error, "unknown option '%s' (did you mean '--%s'?)", word,
				  suggestion.best);
	return wrong_call(error, "unknown option '%s'", word);
}

static int take_option(const struct option_spec *specs, int code, const char *word,
		       struct arguments *arguments, struct error *error)
{
	const struct option_spec *spec;

	if (code == ':')
		return wrong_call(error, "option '%s' needs a value", word);
	for (size_t i = 0; (spec = option_at(specs, i)); i++)
		if (code == spec->letter || code == FIRST_CODE + (int)i)
			break;
	if (!spec)
		return unknown_option(specs, word, error);
	if (text_equal(spec->name, "set"))
		return settings_put_pair(&arguments->pairs, optarg, error);
	if (text_equal(spec->name, "column"))
		return settings_put_pair(&arguments->columns, optarg, error);
	settings_put(&arguments->options, spec->name, spec->argument ? optarg : "yes");
	return 0;
}

int arguments_parse(const struct option_spec *specs, int argc, char **argv,
		    struct arguments *arguments, struct error *error)
{
	autofree struct option *options = NULL;
	autofree char *letters = xstrdup(":");
	const struct option_spec *spec;
	size_t count = 0;
	int code;

	*arguments = (struct arguments){ 0 };
	for (size_t i = 0; (spec = option_at(specs, i)); i++) {
		*array_append(options, count) = (struct option){
			.name = spec->name,
			.has_arg = spec->argument ? required_argument : no_argument,
			.val = FIRST_CODE + (int)i,
		};
		if (spec->letter)
			text_append(&letters, "%c%s", spec->letter, spec->argument ? ":" : "");
	}
	array_append(options, count)->name = NULL;

	optind = 0;
	while ((code = getopt_long(argc, argv, letters, options, NULL)) != -1)
		if (take_option(specs, code, argv[optind - 1], arguments, error))
			return -1;
	arguments->words = (const char *const *)argv + optind;
	arguments->word_count = argc - optind;
	return 0;
}

void arguments_clear(struct arguments *arguments)
{
	settings_clear(&arguments->pairs);
	settings_clear(&arguments->columns);
	settings_clear(&arguments->options);
}

const char *arguments_option(const struct arguments *arguments, const char *name)
{
	return settings_text(&arguments->options, name);
}
