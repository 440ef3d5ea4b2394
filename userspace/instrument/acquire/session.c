// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/session.h"

#include <math.h>
#include <string.h>

#include "core/base/clock.h"
#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json-pairs.h"
#include "core/result/json.h"
#include "instrument/acquire/display.h"

#define CHECK_NS (NS_PER_S / 10)

/* How long a test with no valve on waits for a sensor that it cannot do without. */
#define PATIENCE_S 10

enum phase {
	PHASE_RUNNING,
	PHASE_OVER, /* The protocol has ended. */
	PHASE_DRAINING, /* One more turn, in which the valves' last edges come. */
	PHASE_SAVING,
};

struct session {
	struct station *station;
	struct layout layout;
	struct calibration *calibration;
	struct run *run;
	struct display *display;
	struct writer *writer;
	int64_t start_ns;
	json_t *facts; /* As session_describe() gives them. */

	enum phase phase;
	char *ending;
	bool failed, dropping;
	double end_s;
	unsigned int valves_on;
	int64_t checked_ns, well_ns;
};

double session_time(const struct session *session, int64_t time_ns)
{
	return (double)(time_ns - session->start_ns) / NS_PER_S;
}

static double now_s(const struct session *session)
{
	return session_time(session, station_now_ns(session->station));
}

bool session_is_recording(const struct session *session)
{
	return session->phase != PHASE_SAVING;
}

json_t *session_describe(const struct session *session)
{
	json_t *facts = json_deep_copy(session->facts);

	json_object_set_new(facts, "time_s",
			    json_real(session->ending ? session->end_s : now_s(session)));
	return facts;
}

/* Takes over the members. */
static void publish(struct session *session, const char *type, double time_s, json_t *members)
{
	json_t *message = json_pack("{ssso}", "type", type, "time_s", json_number_or_null(time_s));

	json_object_update_new(message, members);
	server_publish(session->station->server, message);
}

void session_event(struct session *session, double time_s, const char *type, const char *text,
		   double value)
{
	if (session_is_recording(session))
		writer_add_event(session->writer, time_s, type, text, value);
	if (text_equal(type, "fault"))
		station_tell_fault(session->station, time_s, text);
	else if (text_in_list("mark|stage|note", type))
		publish(session, type, time_s,
			json_pack("{soso}", "text", json_text(text), "value",
				  json_number_or_null(value)));
}

static void set_ending(struct session *session, const char *ending, bool failed)
{
	if (session->ending)
		return;
	session->ending = xstrdup(ending);
	session->failed = failed;
	session->end_s = now_s(session);
	session->phase = PHASE_OVER;
}

static void show(struct session *session, const struct action *action)
{
	json_t *facts = session->facts, *json;

	switch (action->type) {
	case ACTION_PROMPT:
		json = json_pack("{soso}", "cue", json_text(action->name), "text",
				 json_text(action->text));
		json_object_set(facts, "prompt", json);
		publish(session, "prompt", action->time_s, json);
		break;
	case ACTION_TARGET_FLOW:
		json = display_number(action->value, "L/s");
		json_object_set(facts, "target_flow_L_s", json);
		publish(session, "target", action->time_s, json_pack("{so}", "flow_L_s", json));
		break;
	case ACTION_LOAD:
		json = json_number_or_null(action->value);
		json_object_set(facts, "load_W", json);
		publish(session, "load", action->time_s, json_pack("{so}", "load_W", json));
		break;
	case ACTION_VALUE:
		json = json_pack("{sososo}", "name", json_text(action->name), "value",
				 display_number(action->value, action->text), "unit",
				 json_text(action->text));
		json_object_set(json_object_get(facts, "values"), action->name, json);
		publish(session, "value", action->time_s, json);
		break;
	default:
		break;
	}
}

/* The sources come first: a valve waits for nothing else. */
static void act(const struct action *action, void *context)
{
	struct session *session = context;
	struct station *station = session->station;
	const char *type, *text;

	for (size_t i = 0; i < station->source_count; i++)
		if (station->sources[i]->ops->act)
			station->sources[i]->ops->act(station->sources[i], action);
	if (action->type == ACTION_VALVE)
		session->valves_on = (session->valves_on & ~(1U << action->valve)) |
				     (action->value != 0) << action->valve;
	if (action->type == ACTION_FINISH)
		set_ending(session, action->text ? action->text : "finished", action->text);
	if (action_event(action, &type, &text))
		session_event(session, action->time_s, type, text, action->value);
	show(session, action);
}

void session_stop(struct session *session)
{
	set_ending(session, "stopped", false);
	run_finish(session->run);
}

void session_fault(struct session *session, bool fatal, const char *text)
{
	if (fatal) {
		set_ending(session, text, true);
		run_finish(session->run);
	}
	session_event(session, now_s(session), "fault", text, NAN);
}

void session_row(struct session *session, size_t stream, const struct row *row)
{
	json_t *samples;

	if (!session_is_recording(session) || row->time_ns < session->start_ns)
		return;
	if (!writer_add_row(session->writer, stream, row) && !session->dropping) {
		session->dropping = true;
		session_fault(session, false, "the disk is too slow, and samples are being lost");
	}
	if (session->phase != PHASE_RUNNING)
		return;
	run_push(session->run, stream, row);
	if (stream != run_pacing_stream(session->run))
		return;
	samples =
		display_sample(session->display, stream_row_time(&session->layout.streams[stream],
								 row->time_ns, session->start_ns));
	if (samples)
		server_publish(session->station->server, samples);
}

/* A device of the cart that the protocol cannot do without, and that gives nothing; or -1. */
static int find_dead_stream(const struct session *session, struct health *health)
{
	for (size_t i = 0; i < session->layout.stream_count; i++)
		if (run_requires_stream(session->run, i) &&
		    station_device(session->station, session->layout.streams[i].name, health) &&
		    (health->state == HEALTH_SILENT || health->state == HEALTH_ABSENT))
			return (int)i;
	return -1;
}

/* The protocol gets the chance to shut its valves. None stays on for a protocol that cannot see. */
static void check_sensors(struct session *session)
{
	struct health health;
	int stream = find_dead_stream(session, &health);
	autofree char *text = NULL;

	if (stream < 0) {
		session->well_ns = session->checked_ns;
		return;
	}
	if ((size_t)stream == run_pacing_stream(session->run))
		run_interrupt(session->run);
	if (session->phase != PHASE_RUNNING ||
	    (!session->valves_on && session->checked_ns < session->well_ns + PATIENCE_S * NS_PER_S))
		return;
	text = xasprintf("the test cannot go on without '%s': %s", health.name, health.detail);
	session_fault(session, true, text);
}

static void end_sources(struct station *station, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (station->sources[i]->ops->end)
			station->sources[i]->ops->end(station->sources[i]);
}

static json_t *end_message(struct session *session, const struct writer_state *writer)
{
	static const char *const facts[] = { "protocol", "method", "calibrator", "file", "path" };
	json_t *message;

	if (writer->failed && !text_equal(writer->error.text, session->ending))
		station_tell_fault(session->station, session->end_s, writer->error.text);
	message = json_pack("{sssfsosb}", "type", "end", "time_s", session->end_s, "ending",
			    json_text(writer->failed ? writer->error.text : session->ending),
			    "failed", session->failed || writer->failed);
	for (size_t i = 0; i < ARRAY_SIZE(facts); i++)
		json_object_set(message, facts[i], json_object_get(session->facts, facts[i]));
	return message;
}

json_t *session_turn(struct session *session)
{
	struct writer_state writer;

	if (session->phase == PHASE_RUNNING && clock_now_ns() < session->checked_ns + CHECK_NS)
		return NULL;
	session->checked_ns = clock_now_ns();
	writer_state(session->writer, &writer);
	session->station->disk = writer.disk;
	if (session->phase == PHASE_RUNNING && writer.failed)
		session_fault(session, true, writer.error.text);
	if (session->phase == PHASE_RUNNING)
		check_sensors(session);

	if (session->phase == PHASE_OVER) {
		end_sources(session->station, session->station->source_count);
		session->phase = PHASE_DRAINING;
	} else if (session->phase == PHASE_DRAINING) {
		writer_finish(session->writer, session->ending);
		session->phase = PHASE_SAVING;
	}
	return writer.done ? end_message(session, &writer) : NULL;
}

/* A device that is absent or wrongly wired is the likely reason why a signal is missing. */
static void explain_refusal(const struct station *station, struct error *error)
{
	struct source *cart = station->sources[0];

	for (size_t i = 0; !error->wrong_call; i++) {
		struct health health = { 0 };

		if (!cart->ops->health(cart, i, &health))
			return;
		if (*health.detail)
			error_set(error, false, "%s\n  note: '%s': %s", error->text, health.name,
				  health.detail);
	}
}

static int prepare_run(struct session *session, const struct session_request *request,
		       struct error *error)
{
	const struct protocol *protocol = request->protocol;
	unsigned int missing = protocol->valves & ~station_valves(session->station);
	struct run_setup setup = {
		protocol, request->pairs, &session->layout, session->calibration, session->start_ns,
		act,	  session
	};
	struct health health;

	session->run = run_new(&setup, error);
	if (!session->run)
		return -1;
	if (missing)
		return refuse(error, "%s cannot run: it needs the valve '%s'", protocol->name,
			      valve_name((enum valve)(ffs((int)missing) - 1)));
	if (find_dead_stream(session, &health) >= 0)
		return refuse(error, "%s cannot run: '%s' is silent", protocol->name, health.name);
	return 0;
}

static int begin_sources(struct session *session, const struct session_request *request,
			 struct error *error)
{
	const struct source_test test = { request->protocol, session->run, request->pairs };
	struct station *station = session->station;

	for (size_t i = 0; i < station->source_count; i++) {
		struct source *source = station->sources[i];

		if (source->ops->begin && source->ops->begin(source, &test, error)) {
			end_sources(station, i);
			return -1;
		}
	}
	return 0;
}

static int start_recording(struct session *session, const struct session_request *request,
			   struct error *error)
{
	struct settings stored;
	const struct recording_header header = {
		.protocol = request->protocol->name,
		.method = request->protocol->method,
		.started = time(NULL),
		.start_ns = session->start_ns,
		.layout = &session->layout,
		.calibration = session->calibration,
		.settings = &stored,
	};

	settings_copy(&stored, run_stored_settings(session->run));
	for (size_t i = 0; request->stored && i < request->stored->count; i++)
		settings_put(&stored, request->stored->given[i].key,
			     request->stored->given[i].value);
	session->writer = writer_start(request->path, &header, error);
	session->display = display_new(run_live(session->run), &session->layout);
	session->facts = json_pack(
		"{ss ss? ss? so so ss sI so so sn sn sn s{}}", "protocol", header.protocol,
		"method", header.method, "calibrator",
		request->calibrator ? request->calibrator->name : NULL, "file",
		json_text(strrchr(request->path, '/') + 1), "path", json_text(request->path),
		"started", date_format(header.started).text, "start_ns",
		(json_int_t)header.start_ns, "settings", json_from_pairs(&stored), "signals",
		display_signals(session->display), "prompt", "target_flow_L_s", "load_W", "values");
	settings_clear(&stored);
	if (session->writer)
		return 0;
	end_sources(session->station, session->station->source_count);
	return -1;
}

int session_start(struct station *station, const struct session_request *request,
		  struct error *error)
{
	struct session *session = xcalloc(1, sizeof(*session));
	int status = -1;

	session->station = station;
	session->calibration = station_survey(station, &session->layout, error);
	if (request->calibrator && calibration_is_damaged(station->settings.calibration))
		session->calibration = calibration_new();
	session->start_ns = station_now_ns(station);
	session->well_ns = clock_now_ns();
	if (session->calibration) {
		status = prepare_run(session, request, error);
		if (status)
			explain_refusal(station, error);
	}
	if (status || begin_sources(session, request, error) ||
	    start_recording(session, request, error)) {
		session_free(session);
		return -1;
	}
	station->session = session;
	publish(session, "start", 0, json_deep_copy(session->facts));
	return 0;
}

void session_free(struct session *session)
{
	if (!session)
		return;
	writer_free(session->writer);
	display_free(session->display);
	run_free(session->run);
	calibration_free(session->calibration);
	layout_clear(&session->layout);
	json_decref(session->facts);
	free(session->ending);
	free(session);
}
