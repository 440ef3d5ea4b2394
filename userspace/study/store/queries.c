// SPDX-License-Identifier: GPL-3.0-or-later
/* What a study holds, as JSON. */
#include <glib.h>
#include <string.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "study/store/db.h"

#define IN_USE \
	"id NOT NULL AND date NOT NULL AND method NOT NULL AND question IS NULL AND withdrawn IS NULL"

#define FACTS_OF(scope, target)                                                       \
	"json((SELECT json_group_object(key, value) FROM facts WHERE scope = '" scope \
	"' AND target = " target "))"

#define DECISIONS                                                                                                   \
	"json_group_array(json_object('number', number, 'at', at, 'by', by, 'why', why, 'action', action,"          \
	" 'undoes', undoes, 'changes', json((SELECT json_group_array(json_object('scope', scope, 'target', target," \
	" 'key', key, 'before', before, 'after', after)) FROM changes WHERE decision = number AND (?1 IS NULL"      \
	" OR scope != 'file' OR key IN ('id', 'date') OR target IN"                                                 \
	" (SELECT name FROM files WHERE id = ?1 AND (?2 IS NULL OR date = ?2)))))))"

#define TOUCHING                                                                                      \
	"(SELECT * FROM decisions WHERE number IN (SELECT decision FROM touches WHERE id IN (?1, '')" \
	" AND (?2 IS NULL OR date IN (?2, ''))) ORDER BY number)"

static json_t *parsed(char *text)
{
	autofree char *valid = text ? text_to_utf8(text) : NULL;

	free(text);
	return valid ? json_loads(valid, 0, NULL) : NULL;
}

static bool matches(const json_t *subject, const char *words)
{
	const char *name = json_member(subject, "name");
	autofree char *text = xasprintf("%s %s", json_member(subject, "id"), name ? name : "");
	autofree char *wanted = text_to_utf8(words);
	char *plain = g_str_to_ascii(text, "C"), *rest;
	bool found = true;

	for (char *word = strtok_r(wanted, " ", &rest); word && found;
	     word = strtok_r(NULL, " ", &rest)) {
		char *plain_word = g_str_to_ascii(word, "C");

		/* Letters with no plain form become question marks, which must not match each other. */
		found = strchr(plain_word, '?') ? g_str_match_string(word, text, FALSE) :
						  strcasestr(plain, plain_word) != NULL;
		g_free(plain_word);
	}
	g_free(plain);
	return found;
}

static json_t *list_subjects(struct study *study, const char *words)
{
	json_t *all = db_rows(
		study,
		"SELECT id, name, sex, birth_date, visits, last FROM (SELECT id, count(DISTINCT date) AS visits,"
		" max(date) AS last FROM files WHERE " IN_USE
		" GROUP BY id) LEFT JOIN subjects USING (id) ORDER BY id");
	json_t *found = json_array(), *subject;
	size_t i;

	json_array_foreach(all, i, subject)
		if (!words || matches(subject, words))
			json_array_append(found, subject);
	json_decref(all);
	return found;
}

json_t *study_list(struct study *study, const char *words, struct error *error)
{
	autofree char *wanted = NULL;
	json_t *subjects, *files;

	db_begin(study, false);
	subjects = list_subjects(study, words);
	wanted = words ? json_dumps(subjects, 0) : NULL;
	files = db_rows(
		study,
		"SELECT name, id, date, method, CASE WHEN withdrawn NOT NULL THEN 'withdrawn' WHEN question NOT NULL"
		" THEN 'question' WHEN marked NOT NULL THEN 'rejected' ELSE 'in use' END AS state, question FROM files"
		" WHERE ?1 IS NULL OR id IN (SELECT value ->> 'id' FROM json_each(?1)) ORDER BY id, date, rowid",
		wanted);
	return db_end_with(study, json_pack("{s:o, s:o}", "subjects", subjects, "files", files),
			   error);
}

json_t *study_recordings(struct study *study, struct error *error)
{
	db_begin(study, false);
	error_set(error, false, "%s: the list of files cannot be read", study->folder);
	return db_end_with(
		study,
		parsed(db_text(study,
			       "SELECT json_group_object(name, about -> 'recording') FROM files"
			       " WHERE about ->> 'recording' NOT NULL")),
		error);
}

static json_t *log_of(struct study *study, const char *subject, const char *date)
{
	return parsed(db_text(study,
			      subject ? "SELECT " DECISIONS " FROM " TOUCHING :
					"SELECT " DECISIONS " FROM decisions",
			      subject, date));
}

json_t *study_log(struct study *study, const char *subject, const char *date, struct error *error)
{
	db_begin(study, false);
	error_set(error, false, "%s: the log cannot be read", study->folder);
	return db_end_with(study, log_of(study, subject, date), error);
}

json_t *study_visits(struct study *study, const char *subject, const char *from, const char *to,
		     struct error *error)
{
	db_begin(study, false);
	return db_end_with(
		study,
		db_rows(study,
			"SELECT DISTINCT id, date FROM files WHERE " IN_USE
			" AND (?1 IS NULL OR id = ?1)"
			" AND (?2 IS NULL OR date >= ?2) AND (?3 IS NULL OR date <= ?3) ORDER BY id, date",
			subject, from, to),
		error);
}

static json_t *visit_facts(struct study *study, const char *subject, const char *date,
			   struct error *error)
{
	autofree char *day = db_text(
		study,
		"SELECT max(date) FROM files WHERE id = ?1 AND (?2 IS NULL OR date = ?2) AND " IN_USE,
		subject, date);
	json_t *facts =
		day ? parsed(db_text(
			      study,
			      "SELECT json_object('id', ?1, 'date', ?2, 'laboratory', " FACTS_OF("laboratory", "''") ", 'subject', " FACTS_OF(
				      "subject",
				      "?1") ", 'visit', " FACTS_OF("visit",
								   "?2 || ' ' || ?1") ", 'files', json((SELECT json_group_array(json_object('name', name, 'sha256', sha256, 'method', method,"
										      " 'about', json(about), 'facts', " FACTS_OF(
											      "file",
											      "name") ", 'calibrations', json((SELECT json_group_array(text)"
												      " FROM facts JOIN calibrations ON number = value WHERE scope = 'file' AND target = name AND key GLOB 'calibration:*'))))"
												      " FROM (SELECT * FROM files WHERE id = ?1 AND date = ?2 AND " IN_USE
												      " ORDER BY about ->> 'started', rowid)))"
												      ", 'questions', json((SELECT json_group_object(name, question) FROM files WHERE id = ?1 AND date = ?2"
												      " AND question NOT NULL AND withdrawn IS NULL)))",
			      subject, day)) :
		      NULL;

	if (facts)
		json_object_set_new(facts, "decisions", log_of(study, subject, day));
	else
		error_set(
			error, false,
			"the study has no visit%s%s of subject '%s'; 'study list' shows what it has",
			date ? " on " : "", date ? date : "", subject);
	return facts;
}

json_t *study_visit_facts(struct study *study, const char *subject, const char *date,
			  struct error *error)
{
	db_begin(study, false);
	return db_end_with(study, visit_facts(study, subject, date, error), error);
}

json_t *study_file_facts(struct study *study, const char *file, struct error *error)
{
	json_t *rows, *facts = NULL;

	db_begin(study, false);
	rows = db_rows(study, "SELECT id, date FROM files WHERE name = ? AND " IN_USE, file);
	if (json_array_size(rows))
		facts = visit_facts(study, json_member(json_array_get(rows, 0), "id"),
				    json_member(json_array_get(rows, 0), "date"), error);
	else
		error_set(error, false,
			  "the study has no file '%s' in use; 'study list' shows what it has",
			  file);
	json_decref(rows);
	return db_end_with(study, facts, error);
}
