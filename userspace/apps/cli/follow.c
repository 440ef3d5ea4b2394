// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/cli/follow.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/format.h"

#define REDRAW_S   0.1
#define WAKE_MS	   200
#define NOTE_BYTES 4096

/* The live line stands above the cursor's, on which a note can be typed undisturbed. */
#define CLEAR_LINE     "\r\033[K"
#define CLEAR_ABOVE    "\033[A" CLEAR_LINE
#define SAVE_CURSOR    "\0337"
#define RESTORE_CURSOR "\0338"

/* The live line: the time, the protocol's first signal, and the protocol's values. */
struct screen {
	bool is_terminal;
	double time_s, drawn_s;
	const char *signal; /* A key of the values. */
	json_t *start, *values;
};

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
	interrupted = 1;
}

int follower_open(struct follower *follower, const struct arguments *arguments, struct error *error)
{
	const char *path = arguments_option(arguments, "socket");

	*follower = (struct follower){ .messages = control_connect(path, error), .socket = path };
	if (!follower->messages || control_subscribe(follower->messages, error))
		return -1;
	follower->requests = control_connect(path, error);
	if (follower->requests)
		follower->status = control_status(follower->requests, error);
	return follower->status ? 0 : -1;
}

void follower_close(struct follower *follower)
{
	control_close(follower->requests);
	control_close(follower->messages);
	json_decref(follower->status);
}

static void draw(struct screen *screen)
{
	autofree char *line = xasprintf("%7.1f s", screen->time_s);
	struct winsize size = { 0 };
	const char *name;
	json_t *member;

	json_object_foreach(screen->values, name, member) {
		double value = message_number(member, "value");
		int decimals = text_equal(name, screen->signal) ?
				       2 :
				       format_decimals(fmax(fabs(value), 1) * 10);

		text_append(&line, "  %s %s %s", name,
			    isnan(value) ?
				    "-" :
				    format_number(value, value == rint(value) ? 0 : decimals).text,
			    message_text(member, "unit"));
	}
	ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
	fprintf(stderr, SAVE_CURSOR CLEAR_ABOVE "%.*s" RESTORE_CURSOR,
		size.ws_col ? size.ws_col - 1 : 79, line);
	screen->drawn_s = clock_now_s();
}

static void say(const struct screen *screen, const json_t *message, const char *lead)
{
	if (screen->is_terminal)
		fputs(CLEAR_LINE CLEAR_ABOVE, stderr);
	text_print(stderr, "%7.1f s  %s%s\n%s", fmax(message_number(message, "time_s"), 0), lead,
		   message_text(message, "text"), screen->is_terminal ? "\n" : "");
}

static json_t *last_of(const json_t *list)
{
	return json_array_get(list, json_array_size(list) - 1);
}

static void take_start(struct screen *screen, json_t *message)
{
	json_t *first = json_array_get(json_object_get(message, "signals"), 0);

	screen->start = json_incref(message);
	screen->signal = message_text(first, "name");
	json_object_set(screen->values, screen->signal, first);
}

static void show(struct screen *screen, json_t *message)
{
	const char *type = message_text(message, "type");

	if (text_equal(type, "prompt")) {
		say(screen, message, "");
	} else if (text_in_list("fault|stage|note", type)) {
		autofree char *lead = xasprintf("%s: ", type);

		say(screen, message, lead);
	} else if (text_equal(type, "value")) {
		json_object_set(screen->values, message_text(message, "name"), message);
	} else if (text_equal(type, "target")) {
		json_object_set_new(screen->values, "target",
				    json_pack("{sOss}", "value",
					      json_object_get(message, "flow_L_s"), "unit", "L/s"));
	} else if (text_equal(type, "samples")) {
		screen->time_s = json_number_value(last_of(json_object_get(message, "time_s")));
		json_object_set(json_object_get(screen->values, screen->signal), "value",
				last_of(json_object_get(json_object_get(message, "signals"),
							screen->signal)));
	}
	if (screen->is_terminal && clock_now_s() > screen->drawn_s + REDRAW_S)
		draw(screen);
}

/* A note, or for NULL a stop. The connection is new: the daemon may have dropped an idle one. */
static void tell_daemon(const struct follower *follower, const char *note)
{
	struct error error;
	struct control *control = control_connect(follower->socket, &error);
	json_t *reply = NULL;

	if (control)
		reply = note ? control_note(control, note, &error) : control_stop(control, &error);
	if (!reply)
		text_print(stderr, "breathcart: %s\n", error.text);
	json_decref(reply);
	control_close(control);
}

static void wait_for_news(const struct follower *follower, bool *takes_notes)
{
	struct pollfd fds[] = { { control_fd(follower->messages), POLLIN },
				{ *takes_notes ? STDIN_FILENO : -1, POLLIN } };
	char note[NOTE_BYTES] = "";

	if (poll(fds, ARRAY_SIZE(fds), WAKE_MS) <= 0 || !fds[1].revents)
		return;
	*takes_notes = read(STDIN_FILENO, note, sizeof(note) - 1) > 0;
	if (*takes_notes && isatty(STDERR_FILENO))
		fputs(CLEAR_ABOVE, stderr);
	if (*text_trim(note))
		tell_daemon(follower, text_trim(note));
}

static void catch_interrupts(void (*handler)(int))
{
	const struct sigaction action = { .sa_handler = handler, .sa_flags = SA_RESETHAND };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
}

json_t *follower_run(struct follower *follower, const char *path, struct error *error)
{
	struct screen screen = { isatty(STDERR_FILENO), .values = json_object() };
	bool takes_notes = tcgetpgrp(STDIN_FILENO) == getpgrp();
	json_t *message, *end = NULL;
	int status = 0;

	if (takes_notes && screen.is_terminal)
		fputs("Ctrl-C stops the test. Type a line to add a note.\n", stderr);
	if (screen.is_terminal)
		fputc('\n', stderr);
	catch_interrupts(interrupt);
	while (!end && status >= 0) {
		if (interrupted) {
			interrupted = 0;
			tell_daemon(follower, NULL);
		}
		status = control_next(follower->messages, 0, &message, error);
		if (!status)
			wait_for_news(follower, &takes_notes);
		if (status <= 0)
			continue;
		if (!text_equal(message_text(message, "path"), path)) {
			if (screen.start)
				show(&screen, message);
		} else if (screen.start) {
			end = json_incref(message);
		} else {
			take_start(&screen, message);
		}
		json_decref(message);
	}
	catch_interrupts(SIG_DFL);
	if (screen.is_terminal)
		fputs(CLEAR_LINE CLEAR_ABOVE, stderr);
	json_decref(screen.start);
	json_decref(screen.values);
	return end;
}
