/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_INSTRUMENT_CONTROL_CLIENT_H
#define BREATHCART_INSTRUMENT_CONTROL_CLIENT_H

/* Talking to breathcart-acquire. docs/control-socket.md lists the requests and the messages. */
#include <jansson.h>

#include "core/base/settings.h"

#define CONTROL_SOCKET	  "/run/breathcart/control"
#define RECORDINGS_FOLDER "/var/lib/breathcart/recordings"

struct control;

/* The path itself, or for NULL $BREATHCART_SOCKET, or else CONTROL_SOCKET. */
const char *control_path(const char *path);

/* NULL if no daemon answers. One thread at a time may use a connection. */
struct control *control_connect(const char *path, struct error *error);
void control_close(struct control *control);

/*
 * Each request waits for the reply, which the caller releases. A refusal gives NULL, with the
 * daemon's words. All but the note are answered with the status.
 */
json_t *control_status(struct control *control, struct error *error);

/* The file is a plain name in the daemon's folder of recordings; NULL lets the daemon choose. */
json_t *control_start(struct control *control, const char *protocol, const char *file,
		      const struct settings *pairs, struct error *error);

/* Starts the protocol of a sensor's calibrator. After its end, see instrument/calibrate/calibrate.h. */
json_t *control_calibrate(struct control *control, const char *sensor, const struct settings *pairs,
			  struct error *error);

/* These two are answered at once; the message "end" follows when the recording is closed. */
json_t *control_stop(struct control *control, struct error *error);
json_t *control_safe(struct control *control, struct error *error);

json_t *control_note(struct control *control, const char *text, struct error *error);

/* From now on the connection carries live messages, the first a status, and takes no requests. */
int control_subscribe(struct control *control, struct error *error);

/*
 * Waits for the next live message, without limit if timeout_ms is negative. Gives 1 and a message to
 * release, 0 after the timeout or a signal, or -1 when the daemon has gone or dropped a slow reader.
 */
int control_next(struct control *control, int timeout_ms, json_t **message, struct error *error);

/* For poll(). Messages may be buffered: first call control_next() with no timeout until it gives 0. */
int control_fd(const struct control *control);

/* A member that is text, or NULL; one that is a number, or NaN. */
const char *message_text(const json_t *message, const char *key);
double message_number(const json_t *message, const char *key);

#endif
