// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/command.h"

#include "core/base/text.h"

int command_find_topic(const struct command *command, const char *name, struct topic *topic,
		       struct error *error)
{
	struct suggestion suggestion = { .typed = name };

	for (size_t i = 0; *topic = (struct topic){ 0 }, command->topic_at(i, topic); i++) {
		if (text_equal(topic->name, name))
			return 0;
		suggestion_offer(&suggestion, topic->name);
	}
	return wrong_call(error, "unknown %s '%s'%s", command->topic_kind, name,
			  suggestion_hint(&suggestion));
}
