// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "apps/cli/help.h"
#include "core/base/progress.h"
#include "core/base/text.h"

enum {
	EXIT_RESULT,
	EXIT_REFUSED,
	EXIT_WRONG_CALL
};

static const struct command *find_command(const char *name, struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (const struct command *const *command = command_table; *command; command++) {
		if (text_equal((*command)->name, name) || text_in_list((*command)->aliases, name))
			return *command;
		suggestion_offer(&suggestion, (*command)->name);
	}
	error_set(error, true, "unknown command '%s'%s", name, suggestion_hint(&suggestion));
	return NULL;
}

static bool looks_like_file(const char *word)
{
	return strpbrk(word, "./") || access(word, F_OK) == 0;
}

static int dispatch(const struct command *command, const struct arguments *arguments,
		    struct error *error)
{
	bool names_topic = command->topic_at && arguments->word_count;
	struct topic topic;

	if (names_topic && command_find_topic(command, arguments->words[0], &topic, error)) {
		if (!command->topic_is_optional || !looks_like_file(arguments->words[0]))
			return -1;
		names_topic = false;
	}
	if (arguments_option(arguments, "help") && command->summary) {
		if (names_topic)
			help_print_topic(command, &topic, stdout);
		else
			help_print_command(command, stdout);
		return 0;
	}
	if (command->topic_at && !arguments->word_count)
		return wrong_call(error, "%s needs a %s", command->name, command->topic_kind);
	return command->run(arguments, error);
}

static int run(const struct command *command, int argc, char **argv, struct error *error)
{
	struct arguments arguments;
	int status = arguments_parse(command->options, argc, argv, &arguments, error);

	progress_enable();
	if (!status)
		status = dispatch(command, &arguments, error);
	progress_finish();
	arguments_clear(&arguments);
	if (!status && (fflush(stdout) || ferror(stdout)))
		return refuse(error, "cannot write the output: %s", strerror(errno));
	return status;
}

int main(int argc, char **argv)
{
	const struct command *command;
	struct error error = { 0 };

	if (argc < 2) {
		help_print_program(stderr);
		return EXIT_WRONG_CALL;
	}
	if (text_in_list("--help|-h|help", argv[1])) {
		help_print_program(stdout);
		return EXIT_RESULT;
	}
	if (text_equal(argv[1], "--version")) {
		puts("breathcart " BREATHCART_VERSION);
		return EXIT_RESULT;
	}

	command = find_command(argv[1], &error);
	if (command && !run(command, argc - 1, argv + 1, &error))
		return EXIT_RESULT;
	text_print(stderr, "breathcart: %s\n", error.text);
	if (!error.wrong_call)
		return EXIT_REFUSED;
	fprintf(stderr, "See 'breathcart %s%s--help'.\n", command ? command->name : "",
		command ? " " : "");
	return EXIT_WRONG_CALL;
}
