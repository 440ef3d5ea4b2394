// SPDX-License-Identifier: GPL-3.0-or-later
/* What is known of the laboratory, a subject, a visit or a file, and how a change is logged. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "analysis/methods/method.h"
#include "core/base/date.h"
#include "core/base/memory.h"
#include "core/base/text.h"
#include "study/store/db.h"

/* These facts of a file are columns of its row, so that it can be found by them. */
#define FILE_COLUMNS "id|date|method|question|withdrawn"

#define SUBJECT_KEYS "name|sex|birth_date|group"
#define VISIT_KEYS   "age|height_cm|weight_kg|operator|conditions"

#define YEAR_S (365.25 * 86400)

static bool is_column(struct owner owner, const char *key)
{
	return text_equal(owner.scope, "file") && text_in_list(FILE_COLUMNS, key);
}

char *fact_get(struct study *study, struct owner owner, const char *key)
{
	autofree char *sql = xasprintf("SELECT %s FROM files WHERE name = ?", key);

	if (is_column(owner, key))
		return db_text(study, sql, owner.target);
	return db_text(study, "SELECT value FROM facts WHERE scope = ? AND target = ? AND key = ?",
		       owner.scope, owner.target, key);
}

void decision_begin(struct study *study, const char *action, const struct author *author)
{
	db_run(study, "INSERT INTO decisions (at, by, why, action) VALUES (?, ?, ?, ?)",
	       date_format(time(NULL)).text, author->by, author->why, action);
	snprintf(study->decision, sizeof(study->decision), "%lld",
		 sqlite3_last_insert_rowid(study->db));
}

/* An empty date stands for all of a subject's visits, and an empty ID for all subjects. */
void decision_touch(struct study *study, struct owner owner)
{
	const bool is_visit = text_equal(owner.scope, "visit");

	if (text_equal(owner.scope, "file"))
		db_run(study,
		       "INSERT OR IGNORE INTO touches SELECT id, date, ? FROM files"
		       " WHERE name = ? AND id NOT NULL AND date NOT NULL",
		       study->decision, owner.target);
	else
		db_run(study,
		       is_visit ?
			       "INSERT OR IGNORE INTO touches VALUES (substr(?1, 12), substr(?1, 1, 10), ?2)" :
			       "INSERT OR IGNORE INTO touches VALUES (?1, '', ?2)",
		       owner.target, study->decision);
}

void fact_put(struct study *study, struct owner owner, const char *key, const char *value)
{
	autofree char *before = fact_get(study, owner, key);
	autofree char *sql = xasprintf("UPDATE files SET %s = ? WHERE name = ?", key);

	if (text_equal(before, value) || (!before && !value))
		return;
	decision_touch(study, owner);
	if (is_column(owner, key))
		db_run(study, sql, value, owner.target);
	else if (value)
		db_run(study, "REPLACE INTO facts VALUES (?, ?, ?, ?)", owner.scope, owner.target,
		       key, value);
	else
		db_run(study, "DELETE FROM facts WHERE scope = ? AND target = ? AND key = ?",
		       owner.scope, owner.target, key);
	decision_touch(study, owner);
	db_run(study, "INSERT INTO changes VALUES (?, ?, ?, ?, ?, ?)", study->decision, owner.scope,
	       owner.target, key, before, value);
	study->changes++;
}

const char *fact_scope(const char *key)
{
	if (text_in_list(SUBJECT_KEYS, key))
		return "subject";
	return text_in_list(VISIT_KEYS, key) ? "visit" : "file";
}

static bool is_day(const char *text, time_t *date)
{
	return text && strlen(text) == 10 && date_parse(text, date) &&
	       strncmp(date_format(*date).text, text, 10) == 0;
}

double years_between(const char *from, const char *to)
{
	time_t first, last;

	return is_day(from, &first) && is_day(to, &last) ? (double)(last - first) / YEAR_S : NAN;
}

static int check_setting(const struct method *method, const char *key, const char *value,
			 struct error *error)
{
	struct settings settings = { 0 };
	const struct setting_spec *spec;
	int status;

	method_declare_settings(method, &settings);
	spec = settings_spec(&settings, key);
	if (spec && spec->type == SETTING_FILE)
		return wrong_call(
			error,
			"a study keeps no path, so not %s; 'study recalibrate' replaces a calibration",
			key);
	if (text_in_list("reject|accept|post_from_file|post_from_attempt|post_from_blow", key))
		return wrong_call(
			error,
			"%s counts through a whole test; a study has 'reject', 'accept' and bronchodilator=after for each file",
			key);
	status = *value || !spec ? settings_set(&settings, key, value, error) : 0;
	settings_clear(&settings);
	return status;
}

int fact_check(const char *method, const char *key, const char *value, struct error *error)
{
	time_t date;

	if (!*value && text_in_list("id|date|method", key))
		return wrong_call(error, "%s cannot be empty; 'study withdraw' takes a file out",
				  key);
	if (text_equal(key, "date") || text_equal(key, "birth_date"))
		return !*value || is_day(value, &date) ?
			       0 :
			       wrong_call(error, "%s must be a day, as 2026-03-01, not '%s'", key,
					  value);
	if (text_equal(key, "operator") || text_equal(key, "conditions"))
		return 0;
	if (text_equal(key, "method"))
		return method_find(value, error) ? 0 : -1;
	if (method)
		return method_find(method, error) ?
			       check_setting(method_find(method, error), key, value, error) :
			       -1;
	/* Methods may differ in what they take under one key, and each gets only what it takes. */
	check_setting(method_table[0], key, value, error);
	for (const struct method *const *each = method_table; *each; each++) {
		struct settings settings = { 0 };

		method_declare_settings(*each, &settings);
		if (settings_spec(&settings, key) && !check_setting(*each, key, value, error))
			return 0;
	}
	return -1;
}
