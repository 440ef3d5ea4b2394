// SPDX-License-Identifier: GPL-3.0-or-later
#include "study/store/db.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/stat.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "core/result/json.h"

#define APPLICATION_ID "1112691540" /* "BRST" */
#define BUSY_MS	       60000

#define FACT(key) "max(CASE key WHEN '" key "' THEN value END) AS " key

static const char schema[] =
	"CREATE TABLE files (name TEXT PRIMARY KEY, sha256 TEXT NOT NULL, about TEXT NOT NULL,"
	" id TEXT, date TEXT, method TEXT, question TEXT, withdrawn TEXT, marked TEXT);"
	"CREATE INDEX files_by_visit ON files (id, date);"
	"CREATE INDEX files_by_content ON files (sha256);"
	"CREATE TABLE facts (scope TEXT, target TEXT, key TEXT, value TEXT NOT NULL,"
	" PRIMARY KEY (scope, target, key)) WITHOUT ROWID;"
	"CREATE TABLE decisions (number INTEGER PRIMARY KEY, at TEXT NOT NULL, by TEXT NOT NULL,"
	" why TEXT NOT NULL, action TEXT NOT NULL, undoes INTEGER);"
	"CREATE TABLE changes (decision INTEGER NOT NULL, scope TEXT NOT NULL, target TEXT NOT NULL,"
	" key TEXT NOT NULL, before TEXT, after TEXT);"
	"CREATE INDEX changes_by_decision ON changes (decision);"
	"CREATE TABLE touches (id TEXT, date TEXT, decision INTEGER, PRIMARY KEY (id, date, decision))"
	" WITHOUT ROWID;"
	"CREATE TABLE calibrations (number INTEGER PRIMARY KEY, text TEXT NOT NULL);"
	"CREATE VIEW subjects AS SELECT target AS id, " FACT("name") ", " FACT("sex") ", " FACT(
		"birth_date") " FROM facts WHERE scope = 'subject' GROUP BY target;"
			      "CREATE VIEW visits AS SELECT substr(target, 12) AS id, substr(target, 1, 10) AS date, " FACT("age") ", " FACT(
				      "height_cm") ", " FACT("weight_kg") ", " FACT("operator") ", " FACT("conditions") " FROM facts WHERE scope = 'visit' GROUP BY target;"
															"PRAGMA application_id = " APPLICATION_ID
															"; PRAGMA user_version = 1;";

static void note_failure(struct study *study)
{
	const int code = sqlite3_errcode(study->db);

	if (!study->has_failed)
		error_set(&study->failure, false, "%s: %s%s", study->folder,
			  sqlite3_errmsg(study->db),
			  code == SQLITE_CORRUPT || code == SQLITE_NOTADB ?
				  "; the raw files are untouched: put back " STUDY_FOLDER
				  " from a backup" :
				  "; nothing was changed");
	study->has_failed = true;
}

static json_t *row_of(sqlite3_stmt *statement)
{
	json_t *row = json_object();

	for (int i = 0; i < sqlite3_column_count(statement); i++)
		json_object_set_new_nocheck(
			row, sqlite3_column_name(statement, i),
			sqlite3_column_type(statement, i) == SQLITE_INTEGER ?
				json_integer(sqlite3_column_int64(statement, i)) :
				json_text((const char *)sqlite3_column_text(statement, i)));
	return row;
}

static void execute(struct study *study, const char *sql, va_list args, json_t *rows, char **text)
{
	sqlite3_stmt *statement = NULL;
	int status;

	if (study->has_failed)
		return;
	status = sqlite3_prepare_v2(study->db, sql, -1, &statement, NULL);
	for (int i = 1; status == SQLITE_OK && i <= sqlite3_bind_parameter_count(statement); i++)
		status = sqlite3_bind_text(statement, i, va_arg(args, const char *), -1,
					   SQLITE_STATIC);
	while (status == SQLITE_OK || status == SQLITE_ROW) {
		status = sqlite3_step(statement);
		if (status == SQLITE_ROW && rows)
			json_array_append_new(rows, row_of(statement));
		if (status == SQLITE_ROW && text && !*text && sqlite3_column_text(statement, 0))
			*text = xstrdup((const char *)sqlite3_column_text(statement, 0));
	}
	if (status != SQLITE_DONE)
		note_failure(study);
	sqlite3_finalize(statement);
}

void db_run(struct study *study, const char *sql, ...)
{
	va_list args;

	va_start(args, sql);
	execute(study, sql, args, NULL, NULL);
	va_end(args);
}

json_t *db_rows(struct study *study, const char *sql, ...)
{
	json_t *rows = json_array();
	va_list args;

	va_start(args, sql);
	execute(study, sql, args, rows, NULL);
	va_end(args);
	return rows;
}

char *db_text(struct study *study, const char *sql, ...)
{
	char *text = NULL;
	va_list args;

	va_start(args, sql);
	execute(study, sql, args, NULL, &text);
	va_end(args);
	return text;
}

void db_begin(struct study *study, bool to_write)
{
	study->changes = 0;
	db_run(study, to_write ? "BEGIN IMMEDIATE" : "BEGIN");
}

int db_end(struct study *study, int status, struct error *error)
{
	if (!status)
		db_run(study, "COMMIT");
	if (study->has_failed) {
		*error = study->failure;
		status = -1;
	}
	if (status)
		sqlite3_exec(study->db, "ROLLBACK", NULL, NULL, NULL);
	study->has_failed = false;
	return status ? -1 : 0;
}

json_t *db_end_with(struct study *study, json_t *json, struct error *error)
{
	if (!db_end(study, json ? 0 : -1, error))
		return json;
	json_decref(json);
	return NULL;
}

const char *json_member(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static int check_version(struct study *study, bool may_create, bool *is_new, struct error *error)
{
	autofree char *application = NULL, *version = NULL, *tables = NULL;
	int status = 0;

	db_begin(study, may_create);
	application = db_text(study, "PRAGMA application_id");
	version = db_text(study, "PRAGMA user_version");
	tables = db_text(study, "SELECT count(*) FROM sqlite_master");
	*is_new = text_equal(tables, "0");
	if (*is_new && may_create && sqlite3_exec(study->db, schema, NULL, NULL, NULL))
		note_failure(study);
	if (!*is_new && !text_equal(application, APPLICATION_ID))
		status = refuse(error, "%s: " STUDY_FOLDER " holds another program's database",
				study->folder);
	else if (!*is_new && version && strtol(version, NULL, 10) > STUDY_VERSION)
		status = refuse(error,
				"%s: the study is of version %s, and this release reads up to %d",
				study->folder, version, STUDY_VERSION);
	return db_end(study, status, error);
}

/* Whoever may write in the study's folder may write in its database. */
static int make_own_folder(const struct study *study, const char *own, const char *path,
			   struct error *error)
{
	struct stat status;

	if (stat(study->folder, &status) || (mkdir(own, 0777) && errno != EEXIST))
		return refuse(error, "%s: cannot keep a study there: %s", study->folder,
			      strerror(errno));
	if (mknod(path, S_IFREG | 0666, 0) == 0) {
		chmod(own, status.st_mode & 07777);
		chmod(path, status.st_mode & 0666);
	}
	return 0;
}

int db_open(struct study *study, struct error *error)
{
	autofree char *own = study_path(study, STUDY_FOLDER);
	autofree char *path = xasprintf("%s/study.sqlite", own);
	bool is_new;

	if (make_own_folder(study, own, path, error))
		return -1;
	if (sqlite3_open_v2(path, &study->db, SQLITE_OPEN_READWRITE, NULL))
		return refuse(error, "%s: %s", path, sqlite3_errmsg(study->db));
	sqlite3_busy_timeout(study->db, BUSY_MS);
	db_run(study, "PRAGMA synchronous = EXTRA");
	db_run(study, "PRAGMA trusted_schema = OFF");
	if (check_version(study, false, &is_new, error))
		return -1;
	return is_new ? check_version(study, true, &is_new, error) : 0;
}
