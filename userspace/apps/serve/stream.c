// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/stream.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>

#include "core/base/memory.h"

#define RING_MESSAGES 1024
#define BLOCK_BYTES   8192
#define HEARTBEAT_S   2

/* Well below the server's connections, so that a request for the safe state always finds one. */
#define MOST_VIEWERS 24

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t news = PTHREAD_COND_INITIALIZER;
static char *ring[RING_MESSAGES];
static uint64_t published, first;
static bool closed;
static atomic_int viewers;

struct viewer {
	uint64_t next;
	char *event; /* The one being sent. */
	size_t sent;
};

void stream_publish(const char *message, bool fresh_start)
{
	char *event = xasprintf("data: %s\n\n", message);

	pthread_mutex_lock(&lock);
	if (fresh_start)
		first = published;
	free(ring[published % RING_MESSAGES]);
	ring[published++ % RING_MESSAGES] = event;
	pthread_cond_broadcast(&news);
	pthread_mutex_unlock(&lock);
}

void stream_close(void)
{
	pthread_mutex_lock(&lock);
	closed = true;
	pthread_cond_broadcast(&news);
	pthread_mutex_unlock(&lock);
}

/* Waits for the viewer's next event. NULL when the server is closing. */
static char *next_event(struct viewer *viewer)
{
	struct timespec until;
	int timed_out = 0;
	char *event;

	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_sec += HEARTBEAT_S;
	pthread_mutex_lock(&lock);
	while (!closed && !timed_out && viewer->next == published)
		timed_out = pthread_cond_clockwait(&news, &lock, CLOCK_MONOTONIC, &until);
	if (closed) {
		event = NULL;
	} else if (viewer->next == published) {
		event = xstrdup(":\n\n"); /* Writing is how a viewer that left is noticed. */
	} else if (published - viewer->next > RING_MESSAGES) {
		event = xstrdup("event: lost\ndata: {}\n\n");
		viewer->next = published;
	} else {
		event = xstrdup(ring[viewer->next++ % RING_MESSAGES]);
	}
	pthread_mutex_unlock(&lock);
	return event;
}

static ssize_t read_events(void *context, uint64_t position, char *buffer, size_t room)
{
	struct viewer *viewer = context;
	size_t size;

	if (!viewer->event[viewer->sent]) {
		free(viewer->event);
		viewer->event = next_event(viewer);
		viewer->sent = 0;
	}
	if (!viewer->event)
		return MHD_CONTENT_READER_END_OF_STREAM;
	size = strnlen(viewer->event + viewer->sent, room);
	memcpy(buffer, viewer->event + viewer->sent, size);
	viewer->sent += size;
	return (ssize_t)size;
}

static void forget_viewer(void *context)
{
	struct viewer *viewer = context;

	free(viewer->event);
	free(viewer);
	viewers--;
}

int stream_reply(struct request *request)
{
	struct viewer *viewer = xcalloc(1, sizeof(*viewer));

	viewer->event = xstrdup("retry: 500\n\n");
	pthread_mutex_lock(&lock);
	/* Half the ring, so that the oldest message is not overwritten while it is being fetched. */
	viewer->next = published - first > RING_MESSAGES / 2 ? published - RING_MESSAGES / 2 :
							       first;
	pthread_mutex_unlock(&lock);
	if (viewers++ < MOST_VIEWERS)
		request->response = MHD_create_response_from_callback(
			MHD_SIZE_UNKNOWN, BLOCK_BYTES, read_events, viewer, forget_viewer);
	if (!request->response) {
		forget_viewer(viewer);
		return reply_failure(request, MHD_HTTP_SERVICE_UNAVAILABLE,
				     "the console already has %d viewers", MOST_VIEWERS);
	}
	MHD_add_response_header(request->response, MHD_HTTP_HEADER_CONTENT_TYPE,
				"text/event-stream");
	return 0;
}
