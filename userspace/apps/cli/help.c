// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/help.h"

#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/catalogue/signals.h"

#define NAME_WIDTH 30
#define LINE_WIDTH 100

/* A name, and beside it a text that wraps. */
static void print_entry(const char *name, const char *text, FILE *out)
{
	int column = fprintf(out, "  %s", name);

	if (column >= NAME_WIDTH)
		column = LINE_WIDTH;
	for (text = text ? text : ""; *text; text += strspn(text, " ")) {
		int length = (int)strcspn(text, " ");

		if (column + 1 + length > LINE_WIDTH) {
			fputc('\n', out);
			column = 0;
		}
		column += fprintf(out, "%*s %.*s", column < NAME_WIDTH ? NAME_WIDTH - column : 0,
				  "", length, text);
		text += length;
	}
	fputc('\n', out);
}

char *help_option_name(const struct option_spec *spec)
{
	char *name = NULL;

	if (spec->letter)
		text_append(&name, "-%c, ", spec->letter);
	text_append(&name, "--%s", spec->name);
	if (spec->argument)
		text_append(&name, " %s", spec->argument);
	return name;
}

char *help_setting_name(const struct setting_spec *spec)
{
	switch (spec->type) {
	case SETTING_CHOICE:
		return xasprintf("%s=%s", spec->key, spec->choices);
	case SETTING_FLAG:
		return xasprintf("%s=yes|no", spec->key);
	case SETTING_TEXT:
		return xasprintf("%s=TEXT", spec->key);
	case SETTING_FILE:
		return xasprintf("%s=FILE", spec->key);
	default:
		return xasprintf("%s=N%s%s", spec->key, spec->choices ? "|" : "",
				 spec->choices ? spec->choices : "");
	}
}

char *help_setting_text(const struct setting_spec *spec)
{
	char *text = xstrdup(spec->help ? spec->help : "");

	if (spec->type == SETTING_NUMBER || spec->type == SETTING_INTEGER)
		text_append(&text, "; %.10g to %.10g%s%s", spec->min, spec->max,
			    spec->unit && *spec->unit ? " " : "", spec->unit ? spec->unit : "");
	if (spec->fallback && *spec->fallback)
		text_append(&text, "; default %s", spec->fallback);
	return text;
}

void help_print_program(FILE *out)
{
	fputs("Usage: breathcart COMMAND [ARGUMENT]...\n"
	      "Lung function and breath analysis. For research: this is no medical device.\n\n"
	      "Commands:\n",
	      out);
	for (const struct command *const *command = command_table; *command; command++)
		if ((*command)->summary)
			print_entry((*command)->name, (*command)->summary, out);
	fputs("\nEach takes --help. Exit status: 0 with a result, 1 when the input cannot be\n"
	      "analysed, 2 for a wrong call.\n\n"
	      "Example:\n"
	      "  breathcart analyse spirometry blow.csv\n",
	      out);
}

void help_print_options(const struct option_spec *options, FILE *out)
{
	if (!options)
		return;
	fputs("\nOptions:\n", out);
	for (const struct option_spec *spec = options; spec->name; spec++) {
		autofree char *name = help_option_name(spec);

		print_entry(name, spec->help, out);
	}
}

void help_print_command(const struct command *command, FILE *out)
{
	struct topic topic;

	fprintf(out, "Usage: breathcart %s %s\n%s.\n", command->name,
		command->usage ? command->usage : "", command->summary);
	if (command->topic_at) {
		fprintf(out, "\nEach %s has its own --help:\n", command->topic_kind);
		for (size_t i = 0; topic = (struct topic){ 0 }, command->topic_at(i, &topic); i++)
			print_entry(topic.name, topic.summary, out);
	}
	help_print_options(command->options, out);
	fprintf(out, "\nExample:\n  breathcart %s %s\n", command->name,
		command->example ? command->example : "");
}

static char *signal_name(const struct signal_spec *signal)
{
	const char *unit = signal->unit ? signal->unit : signal_unit(signal->name);

	return *unit ? xasprintf("%s [%s]", signal->name, unit) : xstrdup(signal->name);
}

void help_print_topic(const struct command *command, const struct topic *topic, FILE *out)
{
	const struct setting_spec *spec;

	fprintf(out, "Usage: breathcart %s %s%s\n%s.\n", command->name, topic->name,
		command->usage + strcspn(command->usage, " "), topic->summary);
	if (topic->signals)
		fputs("\nSignals, with the unit assumed where a header names none:\n", out);
	for (const struct signal_spec *signal = topic->signals; signal && signal->name; signal++) {
		autofree char *name = signal_name(signal);
		autofree char *text = xasprintf("%s%s", signal->help ? signal->help : "",
						signal->required ? " (required)" : "");

		print_entry(name, text, out);
	}
	for (size_t i = 0; (spec = settings_spec_at(&topic->settings, i)); i++) {
		autofree char *name = help_setting_name(spec);
		autofree char *text = help_setting_text(spec);

		if (!i)
			fputs("\nSettings, each given with --set:\n", out);
		print_entry(name, text, out);
	}
	help_print_options(command->options, out);
	if (topic->example)
		fprintf(out, "\nExample:\n  breathcart %s %s %s\n", command->name, topic->name,
			topic->example);
	else
		fprintf(out, "\nExample:\n  breathcart %s %s\n", command->name, command->example);
}
