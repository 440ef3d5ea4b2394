// SPDX-License-Identifier: GPL-3.0-or-later
#include "instrument/acquire/writer.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "core/base/clock.h"
#include "core/base/lock.h"
#include "core/base/memory.h"

#define COMMIT_NS	  (NS_PER_S / 2)
#define COMMIT_BYTES	  (1 << 19)
#define MOST_QUEUED_BYTES (4 << 20)

/* Given back when the disk is full, for the last rows, the fault, and folding in the log. */
#define RESERVE_BYTES (4 << 20)

struct batch {
	struct block rows[LAYOUT_MAX_STREAMS];
	struct trial events;
	size_t bytes;
};

struct writer {
	char *path;
	const struct layout *layout;
	struct recorder *recorder;
	int reserve;
	pthread_t thread;
	struct batch batches[2];

	pthread_mutex_t lock;
	pthread_cond_t wake;
	struct batch *filling;
	char *ending;
	struct writer_state state;
};

struct disk disk_of(const char *path)
{
	struct statvfs status;

	if (statvfs(path, &status))
		return (struct disk){ 0 };
	return (struct disk){ (int64_t)status.f_bavail * (int64_t)status.f_frsize,
			      (int64_t)status.f_blocks * (int64_t)status.f_frsize };
}

/* A file without a name, which a crash cannot leave behind. A file system may have none of these. */
static int take_reserve(struct writer *writer, struct error *error)
{
	autofree char *folder =
		xasprintf("%.*s/", (int)(strrchr(writer->path, '/') - writer->path), writer->path);
	int cause;

	writer->reserve = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
	cause = writer->reserve < 0 ? errno : posix_fallocate(writer->reserve, 0, RESERVE_BYTES);
	if (cause == ENOSPC || cause == EDQUOT)
		return refuse(error, "%s: the disk is full; move some recordings away", folder);
	return 0;
}

static void give_reserve(struct writer *writer)
{
	if (writer->reserve >= 0)
		close(writer->reserve);
	writer->reserve = -1;
}

/* Gives the rows gathered since the last time, and says whether they are the last. */
static struct batch *next_batch(struct writer *writer, int64_t due_ns, bool *last)
{
	const struct timespec until = { due_ns / NS_PER_S, due_ns % NS_PER_S };
	struct batch *batch;

	pthread_mutex_lock(&writer->lock);
	while (!writer->ending && writer->filling->bytes < COMMIT_BYTES && clock_now_ns() < due_ns)
		pthread_cond_clockwait(&writer->wake, &writer->lock, CLOCK_MONOTONIC, &until);
	batch = writer->filling;
	writer->filling = &writer->batches[batch == writer->batches];
	*last = writer->ending;
	pthread_mutex_unlock(&writer->lock);
	return batch;
}

static void hand_over(struct writer *writer, struct batch *batch)
{
	for (size_t stream = 0; stream < writer->layout->stream_count; stream++) {
		for (size_t i = 0; i < batch->rows[stream].count; i++) {
			struct row row = block_row(&batch->rows[stream], i);

			recorder_add_row(writer->recorder, stream, &row);
		}
		batch->rows[stream].count = 0;
	}
	for (const struct event *event = batch->events.events;
	     event < batch->events.events + batch->events.event_count; event++)
		recorder_add_event(writer->recorder, event->time_s, event->type, event->text,
				   event->value);
	trial_clear(&batch->events);
	batch->bytes = 0;
}

static void *write_all(void *context)
{
	struct writer *writer = context;
	struct writer_state state = { 0 };
	int64_t due_ns = clock_now_ns() + COMMIT_NS;

	recorder_make_durable(writer->recorder);
	while (!state.done) {
		hand_over(writer, next_batch(writer, due_ns, &state.done));
		due_ns = clock_now_ns() + COMMIT_NS;
		if (state.done) {
			give_reserve(writer);
			state.failed =
				recorder_close(writer->recorder, writer->ending, &state.error);
		} else if (!state.failed) {
			state.failed = recorder_commit(writer->recorder, &state.error);
		}
		state.disk = disk_of(writer->path);
		pthread_mutex_lock(&writer->lock);
		writer->state = state;
		pthread_mutex_unlock(&writer->lock);
	}
	return NULL;
}

struct writer *writer_start(const char *path, const struct recording_header *header,
			    struct error *error)
{
	struct writer *writer = xcalloc(1, sizeof(*writer));

	writer->path = xstrdup(path);
	writer->layout = header->layout;
	if (!take_reserve(writer, error))
		writer->recorder = recorder_create(path, header, error);
	if (!writer->recorder) {
		give_reserve(writer);
		free(writer->path);
		free(writer);
		return NULL;
	}
	writer->filling = writer->batches;
	writer->state.disk = disk_of(path);
	lock_init(&writer->lock);
	pthread_cond_init(&writer->wake, NULL);
	if (pthread_create(&writer->thread, NULL, write_all, writer))
		abort();
	return writer;
}

bool writer_add_row(struct writer *writer, size_t stream, const struct row *row)
{
	const struct stream *shape = &writer->layout->streams[stream];
	bool fits;

	pthread_mutex_lock(&writer->lock);
	fits = writer->filling->bytes < MOST_QUEUED_BYTES;
	if (fits) {
		block_append(&writer->filling->rows[stream], shape, row);
		writer->filling->bytes += 2 * sizeof(int64_t) +
					  shape->channel_count * sizeof(double) +
					  shape->points * sizeof(uint16_t);
	}
	if (writer->filling->bytes >= COMMIT_BYTES)
		pthread_cond_signal(&writer->wake);
	pthread_mutex_unlock(&writer->lock);
	return fits;
}

void writer_add_event(struct writer *writer, double time_s, const char *type, const char *text,
		      double value)
{
	pthread_mutex_lock(&writer->lock);
	trial_add_event(&writer->filling->events, time_s, type, text ? text : "", value);
	pthread_mutex_unlock(&writer->lock);
}

void writer_finish(struct writer *writer, const char *ending)
{
	pthread_mutex_lock(&writer->lock);
	if (!writer->ending)
		writer->ending = xstrdup(ending);
	pthread_cond_signal(&writer->wake);
	pthread_mutex_unlock(&writer->lock);
}

void writer_state(struct writer *writer, struct writer_state *state)
{
	pthread_mutex_lock(&writer->lock);
	*state = writer->state;
	pthread_mutex_unlock(&writer->lock);
}

void writer_free(struct writer *writer)
{
	if (!writer)
		return;
	writer_finish(writer, "stopped");
	pthread_join(writer->thread, NULL);
	for (size_t i = 0; i < LAYOUT_MAX_STREAMS; i++) {
		block_clear(&writer->batches[0].rows[i]);
		block_clear(&writer->batches[1].rows[i]);
	}
	pthread_cond_destroy(&writer->wake);
	pthread_mutex_destroy(&writer->lock);
	free(writer->ending);
	free(writer->path);
	free(writer);
}
