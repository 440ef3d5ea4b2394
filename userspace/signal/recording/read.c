// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <sqlite3.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/recording/block.h"
#include "signal/recording/format.h"

#define BUSY_MS 5000

/* Past a page that cannot be read, this many ids are tried for one that can. */
#define MOST_IDS_SKIPPED 4096

struct block_index {
	struct reader *reader;
	struct block_span *spans;
	int64_t *ids;
	bool *damaged;
	size_t count;
};

/* What a table held, against what it should have. */
struct tally {
	int64_t sound, last_id;
	bool unreadable;
};

struct reader {
	struct recording recording; /* First, so that the one is the other. */
	sqlite3 *db;
	pthread_mutex_t lock; /* For fetch and the damaged flags. */
	sqlite3_stmt *fetch;
	struct header_store store;
	struct calibration *calibration;
	char *ending;
	struct stream_source sources[LAYOUT_MAX_STREAMS];
	struct block_index index[LAYOUT_MAX_STREAMS];
	struct trial notes; /* Holds the events. */
	struct tally blocks, events;
};

static sqlite3_stmt *prepare(struct reader *reader, const char *sql)
{
	sqlite3_stmt *statement = NULL;

	sqlite3_prepare_v2(reader->db, sql, -1, &statement, NULL);
	return statement;
}

/* -1 if it cannot be read. */
static int64_t read_pragma(struct reader *reader, const char *sql)
{
	sqlite3_stmt *statement = prepare(reader, sql);
	int64_t value = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) :
								-1;

	sqlite3_finalize(statement);
	return value;
}

static char *uri_of(const char *path, const char *query)
{
	char *uri = xstrdup(*path == '/' ? "file://" : "file:./");

	for (const char *at = path; *at; at++)
		text_append(&uri, strchr("%?#", *at) ? "%%%02x" : "%c", *at);
	text_append(&uri, "?%s", query);
	return uri;
}

static bool try_open(struct reader *reader, const char *path, const char *query, const char *setup)
{
	autofree char *uri = uri_of(path, query);

	sqlite3_close(reader->db);
	if (sqlite3_open_v2(uri, &reader->db, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, NULL))
		return false;
	sqlite3_busy_timeout(reader->db, BUSY_MS);

	/* The first lets a file that was cut short be read as far as it goes. */
	sqlite3_db_config(reader->db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, 1, NULL);
	sqlite3_db_config(reader->db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
	sqlite3_db_config(reader->db, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
	return !sqlite3_exec(reader->db, setup, NULL, NULL, NULL) &&
	       read_pragma(reader, "PRAGMA application_id") >= 0;
}

/*
 * A file that was never closed is in WAL mode, for which SQLite wants to make an index beside it.
 * Where it cannot, nobody is writing: the index is then kept in memory, or there is no log to index.
 */
static bool open_database(struct reader *reader, const char *path)
{
	autofree char *log = xasprintf("%s-wal", path);

	if (try_open(reader, path, "mode=ro", ""))
		return true;
	if (access(log, F_OK))
		return try_open(reader, path, "immutable=1", "");
	return try_open(reader, path, "vfs=unix-none", "PRAGMA locking_mode = EXCLUSIVE");
}

/* NULL if it is absent or damaged. The caller frees it. */
static char *read_info(struct reader *reader, const char *key)
{
	sqlite3_stmt *select =
		prepare(reader, "SELECT value, checksum FROM info NOT INDEXED WHERE key = ?");
	char *value = NULL;

	sqlite3_bind_text(select, 1, key, -1, SQLITE_STATIC);
	if (sqlite3_step(select) == SQLITE_ROW) {
		const char *text = (const char *)sqlite3_column_text(select, 0);

		if (text &&
		    checksum_of_bytes(text, strlen(text)) == sqlite3_column_int64(select, 1))
			value = xstrdup(text);
	}
	sqlite3_finalize(select);
	return value;
}

static bool take_block(struct reader *reader, sqlite3_stmt *row)
{
	int64_t id = sqlite3_column_int64(row, 0), stream = sqlite3_column_int64(row, 1);
	struct block_span span = { sqlite3_column_int64(row, 2), sqlite3_column_int64(row, 3),
				   sqlite3_column_int64(row, 4) };
	const struct layout *layout = &reader->store.layout;
	struct block_index *index;
	size_t count;

	if (checksum_of_span(id, stream, &span) != sqlite3_column_int64(row, 5) ||
	    (uint64_t)stream >= layout->stream_count || !span.rows ||
	    span.rows > block_max_rows(&layout->streams[stream]))
		return false;
	index = &reader->index[stream];
	count = index->count;
	*array_append(index->ids, count) = id;
	*array_append(index->spans, index->count) = span;
	reader->recording.duration_s = fmax(reader->recording.duration_s,
					    stream_row_time(&layout->streams[stream], span.last_ns,
							    reader->recording.header.start_ns));
	return true;
}

static double column_number(sqlite3_stmt *row, int column)
{
	return sqlite3_column_type(row, column) == SQLITE_NULL ? NAN :
								 sqlite3_column_double(row, column);
}

static bool take_event(struct reader *reader, sqlite3_stmt *row)
{
	struct event event = { column_number(row, 1), (char *)sqlite3_column_text(row, 2),
			       (char *)sqlite3_column_text(row, 3), column_number(row, 4) };

	if (!event.type || !event.text || !isfinite(event.time_s) ||
	    checksum_of_event(sqlite3_column_int64(row, 0), &event) != sqlite3_column_int64(row, 5))
		return false;
	trial_add_event(&reader->notes, event.time_s, event.type, event.text, event.value);
	return true;
}

/* Reads a table in order of id, and goes on behind whatever is damaged. */
static void scan(struct reader *reader, const char *sql, struct tally *tally,
		 bool (*take)(struct reader *reader, sqlite3_stmt *row))
{
	sqlite3_stmt *select = prepare(reader, sql);
	int status = SQLITE_ERROR;

	for (int skip = 0; select && status != SQLITE_DONE && skip < MOST_IDS_SKIPPED; skip++) {
		sqlite3_reset(select);
		sqlite3_bind_int64(select, 1, tally->last_id + skip);
		while ((status = sqlite3_step(select)) == SQLITE_ROW) {
			int64_t id = sqlite3_column_int64(select, 0);

			if (id <= tally->last_id || id > INT32_MAX || !take(reader, select)) {
				tally->unreadable = true;
				continue;
			}
			tally->sound++;
			tally->last_id = id;
			skip = 0;
		}
		tally->unreadable |= status != SQLITE_DONE;
	}
	tally->unreadable |= !select;
	sqlite3_finalize(select);
}

/* A copy of a block's bytes, so that threads unpack without the lock. NULL if they cannot be read. */
static void *fetch_block(struct reader *reader, int64_t id, size_t *size, int64_t *checksum)
{
	void *data = NULL;

	pthread_mutex_lock(&reader->lock);
	sqlite3_bind_int64(reader->fetch, 1, id);
	if (sqlite3_step(reader->fetch) == SQLITE_ROW) {
		const void *blob = sqlite3_column_blob(reader->fetch, 1);

		*checksum = sqlite3_column_int64(reader->fetch, 0);
		*size = sqlite3_column_bytes(reader->fetch, 1);
		data = blob ? xmemdup(blob, *size, 1) : NULL;
	}
	sqlite3_reset(reader->fetch);
	pthread_mutex_unlock(&reader->lock);
	return data;
}

static bool read_block(const struct stream_source *source, size_t at, struct block *block)
{
	struct block_index *index = source->context;
	int64_t checksum = 0;
	size_t size = 0;
	autofree void *data = fetch_block(index->reader, index->ids[at], &size, &checksum);

	if (data && checksum_of_bytes(data, size) == checksum &&
	    block_decode(data, size, source->stream, index->spans[at].rows, block) &&
	    block->time_ns[0] == index->spans[at].first_ns)
		return true;
	pthread_mutex_lock(&index->reader->lock);
	index->damaged[at] = true;
	pthread_mutex_unlock(&index->reader->lock);
	block->count = 0;
	return false;
}

static void expect(struct tally *tally, json_int_t count)
{
	if (count > tally->last_id)
		tally->last_id = count;
}

static void read_ending(struct reader *reader)
{
	autofree char *text = read_info(reader, "end");
	json_t *json = text ? json_loads(text, 0, NULL) : NULL;
	json_int_t blocks, events;
	const char *ending;

	if (!json_unpack(json, "{sssIsI}", "ending", &ending, "blocks", &blocks, "events",
			 &events)) {
		reader->ending = xstrdup(ending);
		expect(&reader->blocks, blocks);
		expect(&reader->events, events);
	}
	json_decref(json);
}

static void read_contents(struct reader *reader)
{
	struct recording *recording = &reader->recording;

	scan(reader,
	     "SELECT id, stream, rows, first_ns, last_ns, checksum FROM blocks"
	     " WHERE id > ? ORDER BY id",
	     &reader->blocks, take_block);
	scan(reader,
	     "SELECT id, time_s, type, text, value, checksum FROM events WHERE id > ? ORDER BY id",
	     &reader->events, take_event);
	read_ending(reader);
	reader->fetch = prepare(reader, "SELECT data_checksum, data FROM blocks WHERE id = ?");

	for (size_t i = 0; i < reader->store.layout.stream_count; i++) {
		struct block_index *index = &reader->index[i];

		index->reader = reader;
		index->damaged = xcalloc(index->count + 1, sizeof(bool));
		reader->sources[i] = (struct stream_source){
			.stream = &reader->store.layout.streams[i],
			.start_ns = recording->header.start_ns,
			.spans = index->spans,
			.block_count = index->count,
			.read = read_block,
			.context = index,
		};
	}
	recording->sources = reader->sources;
	recording->ending = reader->ending;
	recording->events = reader->notes.events;
	recording->event_count = reader->notes.event_count;
}

static int read_header(struct reader *reader, struct error *error)
{
	int64_t version = read_pragma(reader, "PRAGMA user_version");
	autofree char *calibration = NULL;
	autofree char *header = NULL;

	if (read_pragma(reader, "PRAGMA application_id") != RECORDING_APPLICATION_ID || version < 1)
		return refuse(error, "this is an SQLite database, but not a recording");
	if (version > RECORDING_VERSION)
		return refuse(error, "this recording is of version %lld; update breathcart",
			      (long long)version);
	header = read_info(reader, "header");
	if (!header || !header_parse(header, &reader->recording.header, &reader->store))
		return refuse(error, "the recording is cut short or damaged in its header, "
				     "without which its counts mean nothing");
	calibration = read_info(reader, "calibration");
	if (calibration) {
		reader->calibration =
			calibration_parse(calibration, "the stored calibration", error);
		if (!reader->calibration)
			return -1;
	}
	reader->recording.header.calibration = reader->calibration;
	return 0;
}

static int load(struct reader *reader, const char *path, struct error *error)
{
	if (access(path, R_OK))
		return refuse(error, "%s", strerror(errno));
	if (!open_database(reader, path))
		return refuse(error, "this is not a recording, or it is cut short or damaged (%s)",
			      sqlite3_errmsg(reader->db));

	/* One transaction, so that a growing file is seen at one instant. */
	sqlite3_exec(reader->db, "BEGIN", NULL, NULL, NULL);
	if (read_header(reader, error))
		return -1;
	read_contents(reader);
	return 0;
}

struct recording *recording_open(const char *path, struct error *error)
{
	struct reader *reader = xcalloc(1, sizeof(*reader));

	pthread_mutex_init(&reader->lock, NULL);
	if (!load(reader, path, error))
		return &reader->recording;
	error_prefix(error, "%s", path);
	recording_close(&reader->recording);
	return NULL;
}

void recording_close(struct recording *recording)
{
	struct reader *reader = (struct reader *)recording;

	if (!reader)
		return;
	sqlite3_finalize(reader->fetch);
	sqlite3_close(reader->db);
	for (size_t i = 0; i < LAYOUT_MAX_STREAMS; i++) {
		free(reader->index[i].spans);
		free(reader->index[i].ids);
		free(reader->index[i].damaged);
	}
	pthread_mutex_destroy(&reader->lock);
	header_store_clear(&reader->store);
	calibration_free(reader->calibration);
	trial_clear(&reader->notes);
	free(reader->ending);
	free(reader);
}

static void describe_loss(char **text, const struct tally *tally, int64_t more, const char *what)
{
	long long lost = tally->last_id - tally->sound + more;

	if (lost)
		text_append(text, "%s%lld of its %lld %s", *text ? " and " : "", lost,
			    (long long)tally->last_id, what);
	else if (tally->unreadable)
		text_append(text, "%ssome of its %s", *text ? " and " : "", what);
}

char *recording_damage(const struct recording *recording)
{
	const struct reader *reader = (const struct reader *)recording;
	int64_t failed = 0;
	char *text = NULL;

	for (size_t i = 0; i < LAYOUT_MAX_STREAMS; i++)
		for (size_t j = 0; j < reader->index[i].count; j++)
			failed += reader->index[i].damaged[j];
	describe_loss(&text, &reader->blocks, failed, "blocks of samples");
	describe_loss(&text, &reader->events, 0, "events");
	if (!reader->calibration)
		text_append(&text, "%sits calibration", text ? " and " : "");
	if (text)
		text_append(&text, " cannot be read");
	return text;
}
