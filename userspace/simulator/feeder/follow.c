// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulator/feeder/follow.h"

#include <math.h>
#include <stdio.h>

#include "core/base/clock.h"
#include "core/base/text.h"
#include "instrument/control/client.h"
#include "simulator/subject/output.h"

#define RECONNECT_NS (NS_PER_S / 20)

struct follower {
	struct feeder *feeder;
	const struct follow_options *options;
	struct control *control;
	int64_t connect_ns;
	bool done;
};

static int end_test(struct follower *follower, struct error *error)
{
	struct result *truth;

	if (!follower->feeder->in_test)
		return 0;
	truth = feeder_end(follower->feeder);
	follower->done = follower->options->once || follower->options->alone;
	if (follower->options->truth)
		return truth_save(truth, follower->options->truth, error);
	result_free(truth);
	return 0;
}

static int begin_test(struct follower *follower, json_t *message, struct error *error)
{
	struct settings pairs = { 0 };
	const char *key;
	json_t *value;
	int status;

	json_object_foreach(json_object_get(message, "settings"), key, value)
		if (json_is_string(value))
			settings_put(&pairs, key, json_string_value(value));
	status = feeder_begin(follower->feeder, message_text(message, "protocol"), &pairs,
			      json_integer_value(json_object_get(message, "start_ns")), error);
	settings_clear(&pairs);
	return status;
}

static int obey(struct follower *follower, json_t *message, struct error *error)
{
	struct sitting *sitting = &follower->feeder->sitting;
	const char *type = message_text(message, "type");

	if (text_equal(type, "start"))
		return begin_test(follower, message, error);
	if (text_equal(type, "end"))
		return end_test(follower, error);
	if (text_equal(type, "prompt") && message_text(message, "cue"))
		sitting_prompt(sitting, message_text(message, "cue"));
	else if (text_equal(type, "target"))
		sitting->stimulus.target = unit_to_si(message_number(message, "flow_L_s"), "L/s");
	else if (text_equal(type, "load"))
		sitting->stimulus.target = message_number(message, "load_W");
	return 0;
}

static void disconnect(struct follower *follower)
{
	control_close(follower->control);
	follower->control = NULL;
}

static void connect_if_due(struct follower *follower)
{
	struct error absent;

	if (follower->control || clock_now_ns() < follower->connect_ns)
		return;
	follower->connect_ns = clock_now_ns() + RECONNECT_NS;
	follower->control = control_connect(follower->options->socket, &absent);
	if (!follower->control || control_subscribe(follower->control, &absent) < 0) {
		disconnect(follower);
		return;
	}
	puts("ready");
	fflush(stdout);
}

static int listen_to_daemon(struct follower *follower, struct error *error)
{
	connect_if_due(follower);
	while (follower->control && !follower->done) {
		struct error gone;
		json_t *message;
		int status = control_next(follower->control, 0, &message, &gone);

		if (status == 0)
			break;
		if (status < 0) {
			disconnect(follower);
			return end_test(follower, error);
		}
		status = obey(follower, message, error);
		json_decref(message);
		if (status < 0)
			return -1;
	}
	return 0;
}

static void sleep_until(int64_t time_ns)
{
	const struct timespec until = { time_ns / NS_PER_S, time_ns % NS_PER_S };

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

int follow_daemon(struct feeder *feeder, const struct follow_options *options, struct error *error)
{
	struct follower follower = { feeder, options };
	int status = options->alone ? feeder_begin(feeder, NULL, NULL, clock_now_ns(), error) : 0;

	while (status == 0 && !follower.done) {
		int64_t tick_ns = clock_now_ns() + FEEDER_TICK_NS;

		status = feeder_advance(feeder, error);
		if (status == 0 && !options->alone)
			status = listen_to_daemon(&follower, error);
		else if (status == 0 && !feeder->performing)
			status = end_test(&follower, error);
		sleep_until(tick_ns);
	}
	disconnect(&follower);
	return status;
}
