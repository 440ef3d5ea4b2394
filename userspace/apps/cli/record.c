// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <unistd.h>

#include "apps/cli/follow.h"
#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "instrument/protocols/protocol.h"
#include "instrument/protocols/workload.h"
#include "signal/recording/recording.h"

static bool protocol_at(size_t index, struct topic *topic)
{
	const struct protocol *protocol = protocol_table[index];

	if (!protocol)
		return false;
	*topic = (struct topic){ protocol->name, protocol->summary, protocol->example,
				 protocol->signals };
	protocol_declare_settings(protocol, &topic->settings);
	return true;
}

/* The daemon reads a file that a setting names, and has another working folder. */
static int take_settings(const struct protocol *protocol, const struct settings *pairs,
			 struct settings *settings, struct error *error)
{
	protocol_declare_settings(protocol, settings);
	if (settings_set_all(settings, pairs, error) || workload_inline(settings, error))
		return -1;
	for (struct setting *pair = settings->given; pair < settings->given + settings->count;
	     pair++) {
		if (settings_spec(settings, pair->key)->type == SETTING_FILE &&
		    !access(pair->value, F_OK)) {
			char *absolute = path_absolute(pair->value);

			free(pair->value);
			pair->value = absolute;
		}
	}
	return 0;
}

/* A copy that cannot be made should be known before the subject's effort, not after. */
static int check_output(const char *path, const char *folder, struct error *error)
{
	if (!access(path, F_OK))
		return refuse(error, "%s exists, and a recording is never overwritten", path);
	if (access(folder, W_OK | X_OK))
		return refuse(error, "%s: cannot write there: %s", path, strerror(errno));
	return 0;
}

static void print_end(const struct arguments *arguments, json_t *end, const char *path)
{
	const char *method = message_text(end, "method");

	if (arguments_option(arguments, "json")) {
		json_object_set_new(end, "output", json_text(path));
		json_print(json_incref(end), stdout);
		return;
	}
	text_print(stdout, "%s: %.1f s, %s\n", path, message_number(end, "time_s"),
		   json_is_true(json_object_get(end, "failed")) ? "failed" :
								  message_text(end, "ending"));
	if (method && isatty(STDOUT_FILENO))
		text_print(stdout, "Next: breathcart analyse %s %s\n", method, path);
}

/* What was recorded is copied however the test ended. */
static int follow(struct follower *follower, const struct arguments *arguments, const char *path,
		  const char *copy, struct error *error)
{
	json_t *end = follower_run(follower, path, error);
	struct error failure;
	int status = 0;

	if (copy && recording_copy(path, copy, &failure))
		status = refuse(error, "%s; the recording is %s", failure.text, path);
	else if (!end)
		status = refuse(error, "%s; %s holds what was recorded until then", error->text,
				copy ? copy : path);
	else
		print_end(arguments, end, copy ? copy : path);
	if (!status && json_is_true(json_object_get(end, "failed")))
		status = refuse(error, "the test failed: %s", message_text(end, "ending"));
	json_decref(end);
	return status;
}

static int record(struct follower *follower, const struct arguments *arguments,
		  const struct settings *settings, struct error *error)
{
	const char *output = arguments_option(arguments, "output"), *name = NULL;
	autofree char *buffer = xstrdup(output ? output : "");
	const char *folder = dirname(buffer);
	json_t *reply;
	int status;

	if (output && path_same_file(folder, message_text(follower->status, "recordings")))
		name = strrchr(output, '/') ? strrchr(output, '/') + 1 : output;
	else if (output && check_output(output, folder, error))
		return -1;
	reply = control_start(follower->requests, arguments->words[0], name, settings, error);
	if (!reply)
		return -1;
	status = follow(follower, arguments, message_text(json_object_get(reply, "test"), "path"),
			name ? NULL : output, error);
	json_decref(reply);
	return status;
}

static int run(const struct arguments *arguments, struct error *error)
{
	struct follower follower = { 0 };
	struct settings settings = { 0 };
	int status;

	if (arguments->word_count > 1)
		return wrong_call(error, "unexpected '%s'; the file follows -o",
				  arguments->words[1]);
	status = take_settings(protocol_find(arguments->words[0], error), &arguments->pairs,
			       &settings, error) ||
		 follower_open(&follower, arguments, error) ||
		 record(&follower, arguments, &settings, error);
	follower_close(&follower);
	settings_clear(&settings);
	return status ? -1 : 0;
}

static const struct option_spec options[] = {
	{ "output", 'o', "FILE", "Also keep the recording there, besides in the daemon's folder" },
	SET_OPTION,
	JSON_OPTION,
	SOCKET_OPTION,
	{ 0 },
};

const struct command record_command = {
	.name = "record",
	.usage = "PROTOCOL -o FILE [OPTION]...",
	.summary = "Run a test on the cart, with its prompts and live values",
	.example = "tidal -o rest.bcr --set duration_s=120",
	.options = options,
	.topic_kind = "protocol",
	.topic_at = protocol_at,
	.run = run,
};
