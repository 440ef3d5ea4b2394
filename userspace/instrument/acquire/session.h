/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_ACQUIRE_SESSION_H
#define BREATHCART_INSTRUMENT_ACQUIRE_SESSION_H

/* One test, from its start until its recording is closed. */
#include "instrument/acquire/station.h"
#include "signal/sensors/calibrator.h"

struct session_request {
	const struct protocol *protocol;
	const struct calibrator *calibrator; /* NULL for a subject's test. */
	const struct settings *pairs; /* For the protocol. */
	const struct settings *stored; /* Further ones for the recording; may be NULL. */
	const char *path;
};

/* On success it is the station's session. */
int session_start(struct station *station, const struct session_request *request,
		  struct error *error);
void session_free(struct session *session);

/* Seconds from its start to that instant of the cart's clock. */
double session_time(const struct session *session, int64_t time_ns);

/* False once the recording is being closed. */
bool session_is_recording(const struct session *session);

/* The status's "test". */
json_t *session_describe(const struct session *session);

void session_row(struct session *session, size_t stream, const struct row *row);
void session_event(struct session *session, double time_s, const char *type, const char *text,
		   double value);

/* Both make the valves safe. A fault that is not fatal is only told and recorded. */
void session_stop(struct session *session);
void session_fault(struct session *session, bool fatal, const char *text);

/* Once in each turn of the loop. Gives the message "end" when the recording is closed, else NULL. */
json_t *session_turn(struct session *session);

#endif
