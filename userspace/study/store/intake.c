// SPDX-License-Identifier: GPL-3.0-or-later
/* How a file joins a study: by "study add", or by appearing in the folder as a recording. */
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/output.h"
#include "core/base/text.h"
#include "core/result/json-pairs.h"
#include "core/result/json.h"
#include "files/import/importer.h"
#include "signal/recording/recording.h"
#include "study/inspect.h"
#include "study/store/db.h"
#include "study/store/folder.h"

/* Our choices: an age is often typed in whole years, and a height to the centimetre or the inch. */
#define AGE_YEARS 1.5
#define HEIGHT_CM 3.0

/* A file at the door. */
struct newcomer {
	char *name, *sha256;
	char *method, *started;
	struct settings stated; /* By the file. */
	struct settings told; /* By the user, which goes before. */
	char *problem;
	json_t *recording; /* As recording_to_json() has it; NULL for another file. */
};

static void newcomer_clear(struct newcomer *file)
{
	free(file->name);
	free(file->sha256);
	free(file->method);
	free(file->started);
	free(file->problem);
	json_decref(file->recording);
	settings_clear(&file->stated);
	settings_clear(&file->told);
}

static const char *said(const struct newcomer *file, const char *key)
{
	const char *value =
		settings_text(settings_given(&file->told, key) ? &file->told : &file->stated, key);

	return value && *value ? value : NULL;
}

/* The day on the laboratory's own calendar. */
static void note_start(struct newcomer *file, const char *started)
{
	char day[16];
	struct tm local;
	time_t date;

	if (!started || !date_parse(started, &date))
		return;
	file->started = xstrdup(started);
	if (strchr(started, 'Z'))
		localtime_r(&date, &local);
	else
		gmtime_r(&date, &local);
	strftime(day, sizeof(day), "%F", &local);
	settings_put(&file->stated, "date", day);
}

json_t *recording_to_json(const struct recording *recording)
{
	return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o}", "protocol",
			 json_text(recording->header.protocol), "method",
			 json_text(recording->header.method), "date",
			 json_text(date_format(recording->header.started).text), "duration_s",
			 json_number_or_null(recording->duration_s), "ending",
			 json_text(recording->ending), "settings",
			 json_from_pairs(recording->header.settings));
}

/* False for one that is still being written. */
static bool read_recording(struct newcomer *file, const char *path)
{
	autofree char *log = xasprintf("%s-wal", path);
	const bool has_log = access(log, F_OK) == 0;
	struct error error;
	struct recording *recording = recording_open(path, &error);
	const bool is_closed = !has_log || (recording && recording->ending);

	if (!recording) {
		file->problem = xstrdup(error.text);
		return is_closed;
	}
	file->recording = recording_to_json(recording);
	settings_copy(&file->stated, recording->header.settings);
	if (recording->header.method && !file->method)
		file->method = xstrdup(recording->header.method);
	note_start(file, date_format(recording->header.started).text);
	recording_close(recording);
	return is_closed;
}

/* It is read as its method will read it, so that a file that can never be analysed stays out. */
static int read_other(struct newcomer *file, const struct study_addition *addition,
		      struct error *error)
{
	struct analysis analysis = { .paths = &addition->path,
				     .path_count = 1,
				     .columns = addition->columns };
	struct settings pairs = { 0 }, settings = { 0 };
	struct trial trial = { 0 };
	int status;

	analysis.method = file->method ? method_find(file->method, error) :
					 inspect_method(&analysis, error);
	if (!analysis.method)
		return -1;
	if (!file->method)
		file->method = xstrdup(analysis.method->name);
	method_declare_settings(analysis.method, &settings);
	for (size_t i = 0; i < file->told.count; i++)
		if (settings_spec(&settings, file->told.given[i].key) && *file->told.given[i].value)
			settings_put(&pairs, file->told.given[i].key, file->told.given[i].value);
	analysis.pairs = &pairs;
	status = analysis_check(&analysis, &settings, error) ||
		 import_trial(&(struct import_request){ addition->path, analysis.method->signals,
							analysis.method->sampling,
							addition->columns, true },
			      &settings, &trial, error);
	for (size_t i = 0; i < trial.settings.count; i++)
		if (!settings_given(&settings, trial.settings.given[i].key))
			settings_put(&file->stated, trial.settings.given[i].key,
				     trial.settings.given[i].value);
	note_start(file, trial.started);
	trial_clear(&trial);
	settings_clear(&pairs);
	settings_clear(&settings);
	return status ? -1 : 0;
}

static double number_of(const char *text)
{
	double number;

	return text && text_to_number(text, &number) ? number : NAN;
}

/* From the birth date, else from an age at any visit. */
static double known_age(struct study *study, const char *id, const char *date)
{
	autofree char *born = fact_get(study, (struct owner){ "subject", id }, "birth_date");
	json_t *rows = db_rows(
		study,
		"SELECT date, value FROM files JOIN facts ON scope = 'visit' AND key = 'age'"
		" AND target = date || ' ' || id WHERE id = ? LIMIT 1",
		id);
	const json_t *row = json_array_get(rows, 0);
	const double age = born ? years_between(born, date) :
				  number_of(json_member(row, "value")) +
					   years_between(json_member(row, "date"), date);

	json_decref(rows);
	return age;
}

/* Why the file cannot join its subject as it stands, or NULL. */
static char *find_question(struct study *study, const struct newcomer *file)
{
	static const char *const keys[] = { "sex", "birth_date", "name" };
	const char *id = said(file, "id"), *date = said(file, "date");
	char *twin = db_text(
		study, "SELECT 'it has the same content as ' || name FROM files WHERE sha256 = ?",
		file->sha256);
	autofree char *visit = NULL, *height = NULL;
	double age;

	if (twin || file->problem)
		return twin ? twin : xstrdup(file->problem);
	if (!id || !date)
		return xasprintf("it names no %s: set %s", id ? "day" : "subject",
				 id ? "date" : "id");
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		autofree char *known = fact_get(study, (struct owner){ "subject", id }, keys[i]);

		if (known && said(file, keys[i]) && strcasecmp(known, said(file, keys[i])) != 0)
			return xasprintf(
				"its %s is %s, and that of subject %s is %s: set the id, or the %s, that is right",
				keys[i], said(file, keys[i]), id, known, keys[i]);
	}
	age = known_age(study, id, date);
	if (fabs(number_of(said(file, "age")) - age) > AGE_YEARS)
		return xasprintf(
			"its age is %s, and subject %s was %.1f that day: set the id, or the age, that is right",
			said(file, "age"), id, age);
	visit = xasprintf("%s %s", date, id);
	height = fact_get(study, (struct owner){ "visit", visit }, "height_cm");
	if (fabs(number_of(said(file, "height_cm")) - number_of(height)) > HEIGHT_CM)
		return xasprintf(
			"its height_cm is %s, and that of subject %s that day is %s: set the id, or the height_cm, that is right",
			said(file, "height_cm"), id, height);
	return NULL;
}

void file_introduce(struct study *study, const char *name)
{
	json_t *rows = db_rows(
		study,
		"SELECT files.id, date, key, value FROM files, json_each(about, '$.person')"
		" WHERE name = ? AND files.id NOT NULL AND date NOT NULL AND question IS NULL",
		name);
	json_t *row;
	size_t i;

	json_array_foreach(rows, i, row) {
		const char *key = json_member(row, "key"), *id = json_member(row, "id");
		autofree char *visit = xasprintf("%s %s", json_member(row, "date"), id);
		const struct owner owner = { fact_scope(key),
					     text_equal(fact_scope(key), "visit") ? visit : id };
		autofree char *known = fact_get(study, owner, key);

		if (!known)
			fact_put(study, owner, key, json_member(row, "value"));
	}
	json_decref(rows);
}

static char *about_of(const struct newcomer *file)
{
	const struct settings *const lists[] = { &file->stated, &file->told };
	json_t *person = json_object(), *about;
	char *text;

	for (size_t list = 0; list < ARRAY_SIZE(lists); list++)
		for (const struct setting *pair = lists[list]->given;
		     pair < lists[list]->given + lists[list]->count; pair++)
			if (!text_equal(fact_scope(pair->key), "file") && *pair->value)
				json_object_set_new(person, pair->key, json_text(pair->value));
	about = json_pack("{s:b, s:O?, s:s?, s:o, s:o}", "is_recording", file->recording != NULL,
			  "recording", file->recording, "started", file->started, "stated",
			  json_from_pairs(&file->stated), "person", person);
	text = json_dumps(about, JSON_COMPACT);
	json_decref(about);
	return text;
}

static void enter(struct study *study, const struct newcomer *file, const char *question,
		  const struct settings *columns, const char *by)
{
	const struct owner owner = { "file", file->name };
	autofree char *about = about_of(file);

	decision_begin(study, "add", &(struct author){ by, file->name });
	db_run(study,
	       "INSERT INTO files (name, sha256, about, id, date, method, question) VALUES (?, ?, ?, ?, ?, ?, ?)",
	       file->name, file->sha256, about, said(file, "id"), said(file, "date"), file->method,
	       question);
	if (!question)
		decision_touch(study, owner);
	for (const struct setting *pair = file->told.given;
	     pair < file->told.given + file->told.count; pair++)
		if (text_equal(fact_scope(pair->key), "file") && *pair->value)
			fact_put(study, owner, pair->key, pair->value);
	for (size_t i = 0; columns && i < columns->count; i++) {
		autofree char *key = xasprintf("column:%s", columns->given[i].key);

		fact_put(study, owner, key, columns->given[i].value);
	}
	file_introduce(study, file->name);
}

static bool name_is_free(struct study *study, const char *name, const char *sha256)
{
	autofree char *listed = db_text(study, "SELECT 1 FROM files WHERE name = ?", name);
	autofree char *path = study_path(study, name);
	autofree char *there = file_checksum(path);

	return !listed && (there ? text_equal(there, sha256) : access(path, F_OK) != 0);
}

static char *choose_name(struct study *study, const char *path, const char *sha256)
{
	const char *base = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
	autofree char *own = text_to_utf8(base + strspn(base, "."));
	const int stem = (int)strcspn(own, ".");
	char *name;

	for (char *at = own; *at; at++)
		*at = iscntrl((unsigned char)*at) ? '_' : *at;
	name = xstrdup(own);
	for (int number = 2; !name_is_free(study, name, sha256) && !study->has_failed; number++) {
		free(name);
		name = xasprintf("%.*s-%d%s", stem, own, number, own + stem);
	}
	return name;
}

static int admit(struct study *study, struct newcomer *file, const struct study_addition *addition,
		 struct error *error)
{
	autofree char *question = find_question(study, file);
	autofree char *path = NULL;

	if (question)
		return refuse(error, "%s is not added, as %s", addition->path, question);
	file->name = choose_name(study, addition->path, file->sha256);
	path = study_path(study, file->name);
	enter(study, file, NULL, addition->columns, getenv("USER") ? getenv("USER") : "someone");
	return study->has_failed || access(path, F_OK) == 0 ?
		       0 :
		       folder_copy(addition->path, path, file->sha256, error);
}

static int read_addition(struct newcomer *file, const struct study_addition *addition,
			 struct error *error)
{
	const struct importer *importer = importer_for(addition->path);

	if (addition->pairs)
		settings_copy(&file->told, addition->pairs);
	if (addition->method)
		file->method = xstrdup(addition->method);
	if (!importer || !text_equal(importer->name, "recording")) {
		if (read_other(file, addition, error))
			return -1;
	} else if (!read_recording(file, addition->path)) {
		return refuse(
			error,
			"%s is still being written, or was cut off: start the daemon, which closes it",
			addition->path);
	}
	if (!file->method && !file->problem)
		return wrong_call(error, "%s names no method: give one with --method",
				  addition->path);
	for (size_t i = 0; i < file->told.count; i++)
		if (fact_check(file->method, file->told.given[i].key, file->told.given[i].value,
			       error))
			return -1;
	file->sha256 = file_checksum(addition->path);
	return file->sha256 ? 0 : refuse(error, "%s: %s", addition->path, strerror(errno));
}

char *study_add(struct study *study, const struct study_addition *addition, struct error *error)
{
	struct newcomer file = { 0 };
	char *name = NULL;

	if (!read_addition(&file, addition, error)) {
		db_begin(study, true);
		if (!db_end(study, admit(study, &file, addition, error), error))
			name = xstrdup(file.name);
	}
	newcomer_clear(&file);
	return name;
}

void study_take_in(struct study *study, const char *name)
{
	autofree char *path = study_path(study, name);
	autofree char *listed = db_text(study, "SELECT 1 FROM files WHERE name = ?", name);
	autofree char *question = NULL;
	struct newcomer file = { xstrdup(name) };
	struct stat status;

	if (!listed && !lstat(path, &status) && S_ISREG(status.st_mode) &&
	    read_recording(&file, path))
		file.sha256 = file_checksum(path);
	if (file.sha256) {
		/* A calibration's recording has neither a method nor a subject, and is only listed. */
		question = file.method || file.problem ? find_question(study, &file) : NULL;
		enter(study, &file, question, NULL, "the cart");
	}
	newcomer_clear(&file);
}
