// SPDX-License-Identifier: GPL-3.0-or-later
/* "breathcart manual": the manual page breathcart(1), from the descriptors. */
#include <ctype.h>

#include "apps/cli/help.h"
#include "core/base/memory.h"
#include "core/catalogue/settings.h"

static void print_text(const char *macro, const char *text)
{
	printf("%s\\&", macro);
	for (; text && *text; text++) {
		if (*text == '\\' || *text == '-')
			putchar('\\');
		putchar(*text == '\n' ? ' ' : *text);
		if (*text == '|')
			fputs("\\:", stdout); /* A long list of choices may break here. */
	}
	putchar('\n');
}

static void print_entry(char *name, const char *text)
{
	print_text(".TP\n.B ", name);
	print_text("", text);
	free(name);
}

static void print_settings(const struct setting_spec *spec)
{
	for (; spec->key; spec++) {
		autofree char *text = help_setting_text(spec);

		print_entry(help_setting_name(spec), text);
	}
}

static bool is_common(const struct setting_spec *table)
{
	return table == subject_settings || table == room_settings || table == apparatus_settings ||
	       table == attempt_settings || table == preparation_settings ||
	       table == input_settings;
}

static void print_topic(const struct command *command, const struct topic *topic)
{
	autofree char *title = xasprintf("%s %s", command->name, topic->name);

	print_text(".SS ", title);
	print_text("", topic->summary);
	for (size_t i = 0; i < SETTINGS_TABLES && topic->settings.tables[i]; i++)
		if (!is_common(topic->settings.tables[i]))
			print_settings(topic->settings.tables[i]);
}

static void print_command(const struct command *command)
{
	autofree char *usage =
		xasprintf("breathcart %s %s", command->name, command->usage ? command->usage : "");
	autofree char *example = xasprintf("Example: breathcart %s %s", command->name,
					   command->example ? command->example : "");
	struct topic topic;

	fputs(".SH ", stdout);
	for (const char *at = command->name; *at; at++)
		putchar(toupper((unsigned char)*at));
	print_text("\n.B ", usage);
	print_text(".PP\n", command->summary);
	for (const struct option_spec *spec = command->options; spec && spec->name; spec++)
		print_entry(help_option_name(spec), spec->help);
	print_text(".PP\n", example);
	for (size_t i = 0;
	     topic = (struct topic){ 0 }, command->topic_at && command->topic_at(i, &topic); i++)
		print_topic(command, &topic);
}

static int run(const struct arguments *arguments, struct error *error)
{
	puts(".\\\" -*- coding: UTF-8 -*-\n"
	     ".TH BREATHCART 1 \"\" \"breathcart " BREATHCART_VERSION "\"\n.ad l\n.nh\n"
	     ".SH NAME\nbreathcart \\- record and analyse lung function and breath\n"
	     ".SH SYNOPSIS\n.B breathcart\n.IR \"COMMAND \" [ ARGUMENT ]...\n"
	     ".SH DESCRIPTION\nbreathcart is for research, and is no medical device.\n"
	     "Each command and each method takes\n.BR \\-\\-help .");
	for (const struct command *const *command = command_table; *command; command++)
		if ((*command)->summary)
			print_command(*command);
	puts(".SH COMMON SETTINGS\nEvery method takes these.");
	print_settings(subject_settings);
	print_settings(room_settings);
	print_settings(apparatus_settings);
	print_settings(attempt_settings);
	print_settings(preparation_settings);
	print_settings(input_settings);
	puts(".SH EXIT STATUS\n0 with a result, 1 when the input cannot be analysed, 2 for a wrong call.\n"
	     ".SH SEE ALSO\n.BR breathcart\\-acquire (8),\n.BR breathcart\\-serve (8)");
	return 0;
}

const struct command manual_command = { .name = "manual", .run = run };
