// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/relay.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

#include "apps/serve/stream.h"
#include "core/base/clock.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"
#include "instrument/control/client.h"

#define STATUS_EVERY_S 1.0
#define WAIT_MS	       250

static pthread_t thread;
static atomic_bool stopping;

/* Takes over the message. Outside a test there is no past that a new viewer needs. */
static void publish(json_t *message)
{
	autofree char *line = json_dumps(message, JSON_COMPACT | JSON_REAL_PRECISION(9));
	const char *type = message_text(message, "type");

	if (line)
		stream_publish(line, text_equal(type, "offline") ||
					     text_equal(message_text(message, "state"), "idle"));
	json_decref(message);
}

/* Returns when the daemon has gone. */
static void follow(struct control *live, struct control *asking, struct error *error)
{
	double due_s = 0;
	json_t *message;

	while (!stopping) {
		bool is_due = clock_now_s() >= due_s;
		int got = control_next(live, is_due ? 0 : WAIT_MS, &message, error);

		if (got < 0)
			return;
		if (!got && !is_due)
			continue;
		/* Asked only when nothing is queued, so that it does not overtake a message. */
		if (!got) {
			message = control_status(asking, error);
			due_s = clock_now_s() + STATUS_EVERY_S;
		}
		if (!message)
			return;
		publish(message);
	}
}

static void *relay(void *context)
{
	const struct server *server = context;

	while (!stopping) {
		struct error error = { 0 };
		struct control *live = control_connect(server->socket, &error);
		struct control *asking = live ? control_connect(server->socket, &error) : NULL;

		if (asking && !control_subscribe(live, &error))
			follow(live, asking, &error);
		control_close(live);
		control_close(asking);
		if (!stopping) {
			publish(json_pack("{s:s, s:o}", "type", "offline", "text",
					  json_text(error.text)));
			usleep(WAIT_MS * 1000);
		}
	}
	return NULL;
}

int relay_start(const struct server *server, struct error *error)
{
	int failure = pthread_create(&thread, NULL, relay, (void *)server);

	return failure ? refuse(error, "cannot start a thread: %s", strerror(failure)) : 0;
}

void relay_stop(void)
{
	stopping = true;
	pthread_join(thread, NULL);
}
