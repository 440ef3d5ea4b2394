// SPDX-License-Identifier: GPL-3.0-or-later
/* "breathcart complete -- WORD...": what may stand for the word after those, for the shell. */
#include <string.h>

#include "apps/cli/command.h"
#include "core/base/text.h"

static void print_settings(const struct topic *topic)
{
	const struct setting_spec *spec;

	for (size_t i = 0; (spec = settings_spec_at(&topic->settings, i)); i++) {
		const char *choice = spec->type == SETTING_FLAG ? "yes|no" : spec->choices;

		for (const char *old = spec->aliases; old && *old; old += *old == '|') {
			int length = (int)strcspn(old, "|");

			printf("%.*s=\n", length, old);
			if (spec->type == SETTING_NUMBER && spec->choices)
				printf("%.*s=%s\n", length, old, spec->choices);
			old += length;
		}
		if (spec->type != SETTING_CHOICE && spec->type != SETTING_FLAG)
			printf("%s=\n", spec->key);
		for (; choice && *choice; choice += *choice == '|') {
			int length = (int)strcspn(choice, "|");

			printf("%s=%.*s\n", spec->key, length, choice);
			choice += length;
		}
	}
}

static void print_after(const struct command *command, const char *const *words, size_t count)
{
	struct topic topic = { 0 };
	struct error unknown;

	if (command->topic_at && count == 1) {
		for (size_t i = 0; topic = (struct topic){ 0 }, command->topic_at(i, &topic); i++)
			puts(topic.name);
	} else if (command->topic_at && command_find_topic(command, words[1], &topic, &unknown)) {
		return;
	} else if (text_equal(words[count - 1], "--set")) {
		print_settings(&topic);
		return;
	} else if (text_equal(words[count - 1], "--column")) {
		puts("time=");
		for (const struct signal_spec *spec = topic.signals; spec && spec->name; spec++)
			printf("%s=\n", spec->name);
		return;
	}
	for (const struct option_spec *spec = command->options; spec && spec->name; spec++)
		printf("--%s\n", spec->name);
	puts("--help");
}

static int run(const struct arguments *arguments, struct error *error)
{
	const char *const *words = arguments->words;

	for (const struct command *const *at = command_table; *at; at++) {
		if (!arguments->word_count && (*at)->summary)
			puts((*at)->name);
		if (arguments->word_count &&
		    (text_equal((*at)->name, words[0]) || text_in_list((*at)->aliases, words[0])))
			print_after(*at, words, arguments->word_count);
	}
	return 0;
}

const struct command complete_command = { .name = "complete", .run = run };
