// SPDX-License-Identifier: GPL-3.0-or-later
#include "apps/serve/connections.h"

#include <pthread.h>
#include <sys/socket.h>

#include "core/base/memory.h"

/* The rest are for newcomers, and for those that were hung up on and have not gone yet. */
#define MOST_OPEN (MOST_CONNECTIONS * 3 / 4)
#define MOST_BUSY (MOST_CONNECTIONS / 2)

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uint64_t ticks;

static struct line {
	struct MHD_Connection *connection; /* NULL in a free place. */
	int socket;
	bool is_busy;
	uint64_t idle_since; /* In ticks. */
} lines[MOST_CONNECTIONS];

static struct line *find(const struct MHD_Connection *connection)
{
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
		if (lines[i].connection == connection)
			return &lines[i];
	return NULL;
}

static void make_room(void)
{
	struct line *oldest = NULL;
	size_t open = 0;

	for (struct line *line = lines; line < lines + ARRAY_SIZE(lines); line++) {
		if (!line->connection)
			continue;
		open++;
		if (!line->is_busy && (!oldest || line->idle_since < oldest->idle_since))
			oldest = line;
	}
	if (open < MOST_OPEN || !oldest)
		return;
	shutdown(oldest->socket, SHUT_RDWR);
	oldest->connection = NULL;
}

void connections_notice(void *unused, struct MHD_Connection *connection, void **context,
			enum MHD_ConnectionNotificationCode code)
{
	const bool is_new = code == MHD_CONNECTION_NOTIFY_STARTED;
	struct line *line;

	pthread_mutex_lock(&lock);
	if (is_new)
		make_room();
	line = find(is_new ? NULL : connection);
	if (line && is_new)
		*line = (struct line){
			connection,
			MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)
				->connect_fd,
			.idle_since = ticks++,
		};
	else if (line)
		line->connection = NULL;
	pthread_mutex_unlock(&lock);
}

/* Gives how many are busy afterwards. */
static size_t mark(struct MHD_Connection *connection, bool is_busy)
{
	struct line *line;
	size_t busy = 0;

	pthread_mutex_lock(&lock);
	line = find(connection);
	if (line) {
		line->is_busy = is_busy;
		line->idle_since = ticks++;
	}
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++)
		busy += lines[i].connection && lines[i].is_busy;
	pthread_mutex_unlock(&lock);
	return busy;
}

bool connection_begin_request(struct MHD_Connection *connection)
{
	return mark(connection, true) <= MOST_BUSY;
}

void connection_end_request(struct MHD_Connection *connection)
{
	mark(connection, false);
}
