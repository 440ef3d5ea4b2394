// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/requests.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json-pairs.h"
#include "instrument/acquire/session.h"
#include "instrument/acquire/status.h"
#include "instrument/calibrate/calibrate.h"
#include "instrument/control/client.h"

#define MOST_NAME_BYTES 200
#define MOST_NOTE_BYTES 4096

static bool is_plain_name(const char *name)
{
	const char *suffix = strrchr(name, '-');

	return *name && *name != '.' && !strchr(name, '/') && strlen(name) <= MOST_NAME_BYTES &&
	       !(suffix && text_in_list("-wal|-shm|-journal", suffix));
}

static char *choose_path(const char *folder, const char *protocol)
{
	time_t now = time(NULL);
	char date[32], *path;
	struct tm parts;

	strftime(date, sizeof(date), "%Y-%m-%d-%H%M%S", localtime_r(&now, &parts));
	path = xasprintf("%s/%s-%s.bcr", folder, date, protocol);
	for (int i = 2; !access(path, F_OK); i++) {
		free(path);
		path = xasprintf("%s/%s-%s-%d.bcr", folder, date, protocol, i);
	}
	return path;
}

static int start_session(struct station *station, const json_t *request,
			 struct session_request session, struct error *error)
{
	const char *name = message_text(request, "file"), *folder = station->settings.recordings;
	autofree char *path = NULL;
	struct settings pairs;
	int status;

	if (station->session)
		return refuse(error, "a test is %s; wait for its end, or stop it",
			      session_is_recording(station->session) ? "running" : "being saved");
	if (name && !is_plain_name(name))
		return wrong_call(error, "'%s' is not a plain name for a recording", name);
	path = name ? xasprintf("%s/%s", folder, name) :
		      choose_path(folder, session.protocol->name);
	session.path = path;
	settings_copy(&pairs, &station->settings.apparatus);
	for (size_t i = 0; i < session.pairs->count; i++)
		settings_put(&pairs, session.pairs->given[i].key, session.pairs->given[i].value);
	session.pairs = &pairs;
	status = session_start(station, &session, error);
	settings_clear(&pairs);
	if (!status)
		station_log("recording %s", path);
	return status;
}

static int take_pairs(const json_t *request, struct settings *pairs, struct error *error)
{
	json_t *object = json_object_get(request, "settings");

	if (object && !json_to_pairs(object, pairs))
		return wrong_call(error, "\"settings\" must be an object of texts and numbers");
	return 0;
}

static int start(struct station *station, const json_t *request, struct error *error)
{
	const char *name = message_text(request, "protocol");
	struct settings pairs = { 0 };
	struct session_request session = { .pairs = &pairs };
	int status;

	if (!name)
		return wrong_call(error, "start needs a \"protocol\"");
	session.protocol = protocol_find(name, error);
	status = !session.protocol || take_pairs(request, &pairs, error) ||
		 start_session(station, request, session, error);
	settings_clear(&pairs);
	return status;
}

/* All settings are checked and stored for the fit. The protocol gets those that it knows. */
static int start_calibration(struct station *station, const json_t *request,
			     struct session_request session, struct error *error)
{
	struct settings given = { 0 }, all = { 0 }, known = { 0 };
	int status;

	calibrator_declare_settings(session.calibrator, &all);
	protocol_declare_settings(session.protocol, &known);
	status = take_pairs(request, &given, error) || settings_set_all(&all, &given, error);
	for (size_t i = 0; i < all.count; i++)
		if (settings_spec(&known, all.given[i].key))
			settings_put(&known, all.given[i].key, all.given[i].value);
	session.pairs = &known;
	session.stored = &all;
	status = status || start_session(station, request, session, error);
	settings_clear(&given);
	settings_clear(&all);
	settings_clear(&known);
	return status;
}

static int calibrate(struct station *station, const json_t *request, struct error *error)
{
	const char *name = message_text(request, "sensor");
	struct session_request session = { 0 };

	if (!name)
		return wrong_call(error, "calibrate needs a \"sensor\"");
	session.calibrator = calibrator_find(name, error);
	if (!session.calibrator)
		return -1;
	if (!session.calibrator->protocol)
		return wrong_call(error, "'%s' is calibrated from files only", name);
	session.protocol = protocol_find(session.calibrator->protocol, error);
	return session.protocol ? start_calibration(station, request, session, error) : -1;
}

/* Only a test turns a valve on. */
static int safe(struct station *station, const json_t *request, struct error *error)
{
	if (station->session)
		session_stop(station->session);
	return 0;
}

static int stop(struct station *station, const json_t *request, struct error *error)
{
	return station->session ? safe(station, request, error) :
				  refuse(error, "no test is running");
}

static int note(struct station *station, const json_t *request, struct error *error)
{
	const char *text = message_text(request, "text");
	struct session *session = station->session;

	if (!text || !*text || strlen(text) > MOST_NOTE_BYTES)
		return wrong_call(error, "a note needs a \"text\" of 1 to %d bytes",
				  MOST_NOTE_BYTES);
	if (!session || !session_is_recording(session))
		return refuse(error, "no test is running");
	session_event(session, session_time(session, station_now_ns(station)), "note", text, NAN);
	return 0;
}

static const struct request_kind {
	const char *command;
	int (*obey)(struct station *station, const json_t *request, struct error *error);
} request_kinds[] = {
	{ "status" },	  { "start", start }, { "calibrate", calibrate },
	{ "stop", stop }, { "safe", safe },   { "note", note },
};

static json_t *answer(void *context, const json_t *request, struct error *error)
{
	struct suggestion suggestion = { .typed = message_text(request, "command") };

	for (const struct request_kind *kind = request_kinds;
	     kind < request_kinds + ARRAY_SIZE(request_kinds); kind++) {
		suggestion_offer(&suggestion, kind->command);
		if (!text_equal(kind->command, suggestion.typed))
			continue;
		if (kind->obey && kind->obey(context, request, error))
			return NULL;
		return kind->obey == note ? json_object() : status_make(context);
	}
	error_set(error, true, "unknown command '%s'%s", suggestion.typed,
		  suggestion_hint(&suggestion));
	return NULL;
}

static json_t *greet(void *context)
{
	return status_make(context);
}

struct server_handler requests_handler(struct station *station)
{
	return (struct server_handler){ answer, greet, station };
}
