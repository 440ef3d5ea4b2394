// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sqlite3.h>
#include <string.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/recording/block.h"
#include "signal/recording/format.h"
#include "signal/sensors/sensor.h"

/* Leaving WAL mode has to wait until no reader has the file open. */
#define SEAL_TRIES    100
#define SEAL_PAUSE_MS 20
#define BUSY_MS	      2000

struct recorder {
	char *path;
	sqlite3 *db;
	struct layout layout;
	struct block pending[LAYOUT_MAX_STREAMS];
	struct trial notes; /* Holds the pending events. */
	int64_t block_count, event_count; /* Committed. */
};

static const char schema[] =
	"CREATE TABLE info (key TEXT PRIMARY KEY, value TEXT, checksum INTEGER);"
	"CREATE TABLE blocks (id INTEGER PRIMARY KEY, stream INTEGER, rows INTEGER,"
	" first_ns INTEGER, last_ns INTEGER, checksum INTEGER, data_checksum INTEGER, data BLOB);"
	"CREATE TABLE events (id INTEGER PRIMARY KEY, time_s REAL, type TEXT, text TEXT,"
	" value REAL, checksum INTEGER);";

static bool execute(struct recorder *recorder, const char *sql)
{
	return sqlite3_exec(recorder->db, sql, NULL, NULL, NULL) == SQLITE_OK;
}

static sqlite3_stmt *prepare(struct recorder *recorder, const char *sql)
{
	sqlite3_stmt *statement = NULL;

	sqlite3_prepare_v2(recorder->db, sql, -1, &statement, NULL);
	return statement;
}

static bool finish(sqlite3_stmt *statement)
{
	bool done = sqlite3_step(statement) == SQLITE_DONE;

	sqlite3_finalize(statement);
	return done;
}

/* sqlite3_system_errno() misses a failure in COMMIT, which the log's own handle remembers. */
static int system_errno(sqlite3 *db)
{
	int cause = sqlite3_system_errno(db);
	sqlite3_file *log = NULL;

	sqlite3_file_control(db, "main", SQLITE_FCNTL_JOURNAL_POINTER, &log);
	if (!cause && log && log->pMethods)
		log->pMethods->xFileControl(log, SQLITE_FCNTL_LAST_ERRNO, &cause);
	if (!cause)
		sqlite3_file_control(db, "main", SQLITE_FCNTL_LAST_ERRNO, &cause);
	return cause;
}

/* Names the failure, and undoes the transaction. */
static int fail(struct recorder *recorder, struct error *error)
{
	int code = sqlite3_errcode(recorder->db), cause = system_errno(recorder->db);
	const char *text = sqlite3_errmsg(recorder->db);

	if (code == SQLITE_FULL || (code == SQLITE_IOERR && cause == ENOSPC))
		text = "the disk is full";
	else if (code == SQLITE_IOERR && cause)
		text = strerror(cause);
	error_set(error, false, "%s: cannot write the recording: %s", recorder->path, text);
	execute(recorder, "ROLLBACK");
	return -1;
}

static bool put_info(struct recorder *recorder, const char *key, const char *value)
{
	sqlite3_stmt *insert = prepare(recorder, "INSERT INTO info VALUES (?, ?, ?)");

	if (!insert || !value) {
		sqlite3_finalize(insert);
		return false;
	}
	sqlite3_bind_text(insert, 1, key, -1, SQLITE_STATIC);
	sqlite3_bind_text(insert, 2, value, -1, SQLITE_STATIC);
	sqlite3_bind_int64(insert, 3, checksum_of_bytes(value, strlen(value)));
	return finish(insert);
}

/*
 * The header goes in before WAL mode starts, so that the main file alone is always recognised. The
 * first read then makes the log, by which a recording that was cut off is found.
 */
static bool write_header(struct recorder *recorder, const struct recording_header *header)
{
	struct calibration *calibration = calibration_copy(header->calibration);
	autofree char *text = header_format(header);
	autofree char *calibration_text = NULL;
	autofree char *begin =
		xasprintf("BEGIN; PRAGMA application_id = %d; PRAGMA user_version = %d",
			  RECORDING_APPLICATION_ID, RECORDING_VERSION);

	sensors_complete_calibration(header->layout, calibration);
	calibration_text = calibration_format(calibration);
	calibration_free(calibration);
	return execute(recorder, "PRAGMA synchronous = OFF; PRAGMA cache_size = -256") &&
	       execute(recorder, begin) && execute(recorder, schema) &&
	       put_info(recorder, "header", text) &&
	       put_info(recorder, "calibration", calibration_text) &&
	       execute(recorder, "COMMIT; PRAGMA journal_mode = WAL;"
				 "PRAGMA wal_autocheckpoint = 256; SELECT count(*) FROM info");
}

/* A failure to open shows in the first statement. */
static struct recorder *recorder_open(const char *path, int flags)
{
	struct recorder *recorder = xcalloc(1, sizeof(*recorder));

	/* To SQLite, some relative names mean a URI or a database in memory. */
	autofree char *plain = xasprintf("%s%s", *path == '/' ? "" : "./", path);

	recorder->path = xstrdup(path);
	sqlite3_open_v2(plain, &recorder->db, flags, NULL);
	sqlite3_busy_timeout(recorder->db, BUSY_MS);
	return recorder;
}

static void recorder_free(struct recorder *recorder)
{
	sqlite3_close(recorder->db);
	for (size_t i = 0; i < LAYOUT_MAX_STREAMS; i++)
		block_clear(&recorder->pending[i]);
	layout_clear(&recorder->layout);
	trial_clear(&recorder->notes);
	free(recorder->path);
	free(recorder);
}

/* The log of an earlier file of this name would be taken for this one's, and may be all that is left. */
static int claim(const char *path, struct error *error)
{
	autofree char *log = xasprintf("%s-wal", path);
	int fd;

	if (access(path, F_OK) && !access(log, F_OK))
		return refuse(error, "%s is left from an earlier recording; choose another name",
			      log);
	fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	if (fd < 0 && errno == EEXIST)
		return refuse(error, "%s exists, and a recording is never overwritten", path);
	if (fd < 0)
		return refuse(error, "%s: cannot make the recording: %s", path, strerror(errno));
	close(fd);
	return 0;
}

struct recorder *recorder_create(const char *path, const struct recording_header *header,
				 struct error *error)
{
	struct recorder *recorder;

	if (claim(path, error))
		return NULL;
	recorder = recorder_open(path, SQLITE_OPEN_READWRITE);
	layout_copy(&recorder->layout, header->layout);
	if (write_header(recorder, header))
		return recorder;
	fail(recorder, error);
	recorder_free(recorder);
	unlink(path);
	return NULL;
}

void recorder_make_durable(struct recorder *recorder)
{
	sqlite3_file *file = NULL;

	execute(recorder, "PRAGMA synchronous = FULL");
	sqlite3_file_control(recorder->db, "main", SQLITE_FCNTL_FILE_POINTER, &file);
	if (file && file->pMethods)
		file->pMethods->xSync(file, SQLITE_SYNC_FULL);
}

void recorder_add_row(struct recorder *recorder, size_t stream, const struct row *row)
{
	block_append(&recorder->pending[stream], &recorder->layout.streams[stream], row);
}

void recorder_add_event(struct recorder *recorder, double time_s, const char *type,
			const char *text, double value)
{
	autofree char *utf8 = text_to_utf8(text ? text : "");

	trial_add_event(&recorder->notes, time_s, type, utf8, value);
}

static bool put_block(struct recorder *recorder, int64_t id, size_t stream, size_t first,
		      size_t rows)
{
	const struct block *block = &recorder->pending[stream];
	struct block_span span = { rows, block->time_ns[first], block->time_ns[first + rows - 1] };
	size_t size;
	autofree void *data =
		block_encode(block, &recorder->layout.streams[stream], first, rows, &size);
	const int64_t columns[] = { id,
				    (int64_t)stream,
				    (int64_t)rows,
				    span.first_ns,
				    span.last_ns,
				    checksum_of_span(id, (int64_t)stream, &span),
				    checksum_of_bytes(data, size) };
	sqlite3_stmt *insert =
		prepare(recorder, "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?)");

	if (!insert)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
		sqlite3_bind_int64(insert, (int)i + 1, columns[i]);
	sqlite3_bind_blob64(insert, ARRAY_SIZE(columns) + 1, data, size, SQLITE_STATIC);
	return finish(insert);
}

static bool put_blocks(struct recorder *recorder, int64_t *id)
{
	for (size_t stream = 0; stream < recorder->layout.stream_count; stream++) {
		size_t most = block_max_rows(&recorder->layout.streams[stream]);
		size_t count = recorder->pending[stream].count;

		for (size_t first = 0; first < count; first += most)
			if (!put_block(recorder, ++*id, stream, first,
				       count - first < most ? count - first : most))
				return false;
	}
	return true;
}

static bool put_events(struct recorder *recorder, int64_t *id)
{
	for (size_t i = 0; i < recorder->notes.event_count; i++) {
		const struct event *event = &recorder->notes.events[i];
		sqlite3_stmt *insert =
			prepare(recorder, "INSERT INTO events VALUES (?, ?, ?, ?, ?, ?)");

		if (!insert)
			return false;
		sqlite3_bind_int64(insert, 1, ++*id);
		sqlite3_bind_double(insert, 2, event->time_s);
		sqlite3_bind_text(insert, 3, event->type, -1, SQLITE_STATIC);
		sqlite3_bind_text(insert, 4, event->text, -1, SQLITE_STATIC);
		sqlite3_bind_double(insert, 5, event->value);
		sqlite3_bind_int64(insert, 6, checksum_of_event(*id, event));
		if (!finish(insert))
			return false;
	}
	return true;
}

/* The counts show a reader whether anything has gone missing from the end. */
static bool put_ending(struct recorder *recorder, const char *ending, int64_t blocks,
		       int64_t events)
{
	autofree char *utf8 = text_to_utf8(ending);
	json_t *json = json_pack("{sssIsI}", "ending", utf8, "blocks", (json_int_t)blocks, "events",
				 (json_int_t)events);
	autofree char *text = json_dumps(json, JSON_COMPACT);

	json_decref(json);
	return put_info(recorder, "end", text);
}

static int commit(struct recorder *recorder, const char *ending, struct error *error)
{
	int64_t blocks = recorder->block_count, events = recorder->event_count;

	if (!execute(recorder, "BEGIN IMMEDIATE") || !put_blocks(recorder, &blocks) ||
	    !put_events(recorder, &events) ||
	    (ending && !put_ending(recorder, ending, blocks, events)) ||
	    !execute(recorder, "COMMIT"))
		return fail(recorder, error);
	recorder->block_count = blocks;
	recorder->event_count = events;
	for (size_t i = 0; i < LAYOUT_MAX_STREAMS; i++)
		recorder->pending[i].count = 0;
	trial_clear(&recorder->notes);
	return 0;
}

int recorder_commit(struct recorder *recorder, struct error *error)
{
	return commit(recorder, NULL, error);
}

/* Folds the log into the file. If a reader stays, all is still moved over, and only the mode is left. */
static void seal(struct recorder *recorder)
{
	sqlite3_wal_checkpoint_v2(recorder->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
	sqlite3_busy_timeout(recorder->db, 0);
	for (int i = 0; i < SEAL_TRIES; i++) {
		if (execute(recorder, "PRAGMA journal_mode = DELETE") ||
		    sqlite3_errcode(recorder->db) != SQLITE_BUSY)
			return;
		sqlite3_sleep(SEAL_PAUSE_MS);
	}
}

int recorder_close(struct recorder *recorder, const char *ending, struct error *error)
{
	int status = commit(recorder, ending ? ending : "finished", error);

	seal(recorder);
	recorder_free(recorder);
	return status;
}

static int64_t last_id(struct recorder *recorder, const char *sql)
{
	sqlite3_stmt *select = prepare(recorder, sql);
	int64_t id = sqlite3_step(select) == SQLITE_ROW ? sqlite3_column_int64(select, 0) : 0;

	sqlite3_finalize(select);
	return id;
}

int recording_close_cut(const char *path, struct error *error)
{
	static const char fault[] =
		"the recording was cut off: the daemon or the machine went down";
	struct recording *recording = recording_open(path, error);
	struct recorder *recorder;
	double duration_s;
	bool is_cut;

	if (!recording)
		return -1;
	is_cut = !recording->ending;
	duration_s = recording->duration_s;
	recording_close(recording);
	recorder = recorder_open(path, SQLITE_OPEN_READWRITE);
	if (!is_cut) {
		seal(recorder);
		recorder_free(recorder);
		return 0;
	}
	recorder->block_count = last_id(recorder, "SELECT max(id) FROM blocks");
	recorder->event_count = last_id(recorder, "SELECT max(id) FROM events");
	recorder_add_event(recorder, duration_s, "fault", fault, NAN);
	if (recorder_close(recorder, fault, error))
		return -1;
	error_set(error, false, "%s: %s; its first %.1f s are kept", path, fault, duration_s);
	return 1;
}

int recording_copy(const char *from, const char *to, struct error *error)
{
	struct recorder *source, *copy;
	sqlite3_backup *backup;
	int code;

	if (claim(to, error))
		return -1;
	source = recorder_open(from, SQLITE_OPEN_READONLY);
	copy = recorder_open(to, SQLITE_OPEN_READWRITE);

	/* The copy then needs no shared memory, which a network's file system may not offer. */
	execute(copy, "PRAGMA locking_mode = EXCLUSIVE");
	backup = sqlite3_backup_init(copy->db, "main", source->db, "main");
	code = backup ? sqlite3_backup_step(backup, -1) : SQLITE_CANTOPEN;
	sqlite3_backup_finish(backup);
	if (code == SQLITE_DONE)
		seal(copy);
	recorder_free(copy);
	recorder_free(source);
	if (code == SQLITE_DONE)
		return 0;
	unlink(to);
	return refuse(error, "%s: cannot make the copy: %s", to, sqlite3_errstr(code));
}
