// SPDX-License-Identifier: GPL-3.0-or-later
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/memory.h"
#include "core/base/text.h"
#include "signal/sensors/calibration.h"
#include "signal/sensors/calibrator.h"
#include "study/store/db.h"

static int begin(struct study *study, const char *action, const struct author *author,
		 struct error *error)
{
	db_begin(study, true);
	if (!author->by || !*author->by || !author->why || !*author->why)
		return wrong_call(error,
				  "a decision needs a name and a reason: give --by and --why");
	decision_begin(study, action, author);
	return 0;
}

static int end_change(struct study *study, int status, struct error *error)
{
	if (!status && !study->changes)
		status = refuse(error, "that is so already, and nothing was changed");
	return db_end(study, status, error);
}

static int check_place(struct study *study, const struct study_place *place, struct error *error)
{
	autofree char *found = NULL;

	if (place->file) {
		found = db_text(study, "SELECT 1 FROM files WHERE name = ?", place->file);
		return found ? 0 :
			       refuse(error, "the study has no file '%s'; 'study list' names them",
				      place->file);
	}
	if (!place->subject)
		return 0;
	found = db_text(study, "SELECT 1 FROM files WHERE id = ?1 AND (?2 IS NULL OR date = ?2)",
			place->subject, place->date);
	if (found)
		return 0;
	return refuse(error, "the study has no %s%s%ssubject '%s'", place->date ? "visit on " : "",
		      place->date ? place->date : "", place->date ? " of " : "", place->subject);
}

static int put_pair(struct study *study, const struct study_place *place,
		    const struct setting *pair, struct error *error)
{
	const struct owner file = { "file", place->file };
	autofree char *method = place->file ? fact_get(study, file, "method") : NULL;
	autofree char *own_id = place->file ? fact_get(study, file, "id") : NULL;
	autofree char *own_date = place->file ? fact_get(study, file, "date") : NULL;
	const char *id = place->file ? own_id : place->subject,
		   *date = place->file ? own_date : place->date;
	autofree char *visit = id && date ? xasprintf("%s %s", date, id) : NULL;
	struct owner owner = { fact_scope(pair->key), place->file };

	if (fact_check(method, pair->key, pair->value, error))
		return -1;
	if (!text_equal(owner.scope, "file"))
		owner.target = text_equal(owner.scope, "visit") ? visit : id;
	else if (!place->file && !place->subject && !text_in_list("id|date|method", pair->key))
		owner = (struct owner){ "laboratory", "" };
	if (!owner.target)
		return wrong_call(error, "%s is of a %s: name one", pair->key, owner.scope);
	fact_put(study, owner, pair->key, *pair->value ? pair->value : NULL);
	return 0;
}

static bool moves(const char *key)
{
	return text_in_list("id|date|method", key);
}

/* Whoever says whose a file is, or corrects what it says of them, has answered its question. */
static void settle_question(struct study *study, const char *name, const struct settings *pairs)
{
	autofree char *is_placed = db_text(
		study,
		"SELECT 1 FROM files AS own WHERE name = ? AND id NOT NULL AND date NOT NULL AND"
		" NOT EXISTS (SELECT 1 FROM files WHERE sha256 = own.sha256 AND rowid < own.rowid)",
		name);

	for (size_t i = 0; is_placed && i < pairs->count; i++) {
		if (moves(pairs->given[i].key) ||
		    !text_equal(fact_scope(pairs->given[i].key), "file")) {
			fact_put(study, (struct owner){ "file", name }, "question", NULL);
			file_introduce(study, name);
			return;
		}
	}
}

int study_correct(struct study *study, const struct study_place *place,
		  const struct settings *pairs, const struct author *author, struct error *error)
{
	int status = begin(study, "correct", author, error) || check_place(study, place, error);

	if (!status && !pairs->count)
		status = wrong_call(error, "say what to correct, with --set KEY=VALUE");
	/* A file moves first, so that the rest goes to its new subject. */
	for (int moving = 1; moving >= 0; moving--)
		for (size_t i = 0; !status && i < pairs->count; i++)
			if (moves(pairs->given[i].key) == moving)
				status = put_pair(study, place, &pairs->given[i], error);
	if (!status && place->file)
		settle_question(study, place->file, pairs);
	return end_change(study, status, error);
}

/* A program written for 1.0.0 sees a rejected file by its mark. */
static int keep_mark(struct study *study, const char *name, struct error *error)
{
	autofree char *verdict = fact_get(study, (struct owner){ "file", name }, "attempt:0");
	autofree char *folder = study_path(study, STUDY_REJECTED),
		      *path = xasprintf("%s/%s", folder, name);
	const bool is_rejected = text_equal(verdict, "rejected");

	db_run(study, "UPDATE files SET marked = ? WHERE name = ?", is_rejected ? "yes" : NULL,
	       name);
	if (study->has_failed)
		return -1;
	if (is_rejected)
		mkdir(folder, 0777);
	if ((is_rejected ? mknod(path, S_IFREG | 0666, 0) : unlink(path)) &&
	    errno != (is_rejected ? EEXIST : ENOENT))
		return refuse(error, "%s: %s", path, strerror(errno));
	return 0;
}

int study_judge(struct study *study, const char *file, size_t attempt, bool accept,
		const struct author *author, struct error *error)
{
	const struct owner owner = { "file", file };
	autofree char *key = xasprintf("attempt:%zu", attempt);
	int status = begin(study, accept ? "accept" : "reject", author, error) ||
		     check_place(study, &(struct study_place){ file }, error);
	autofree char *before = fact_get(study, owner, key);

	/* To accept a rejected file lets its attempts be judged again, and does not pass them all. */
	if (!status)
		fact_put(study, owner, key,
			 !accept				    ? "rejected" :
			 !attempt && text_equal(before, "rejected") ? NULL :
								      "accepted");
	return end_change(study, status || keep_mark(study, file, error), error);
}

int study_withdraw(struct study *study, const char *file, const struct author *author,
		   struct error *error)
{
	int status = begin(study, "withdraw", author, error) ||
		     check_place(study, &(struct study_place){ file }, error);

	if (!status)
		fact_put(study, (struct owner){ "file", file }, "withdrawn", "yes");
	return end_change(study, status, error);
}

/* A comment and a signature are facts that name their decision, so that they can be undone alike. */
static int remark(struct study *study, const char *action, const struct study_place *place,
		  const struct author *author, struct error *error)
{
	int status = begin(study, action, author, error) || check_place(study, place, error);
	autofree char *visit = place->date ? xasprintf("%s %s", place->date, place->subject) : NULL;
	autofree char *key = text_equal(action, "sign") ? xstrdup("signed") :
							  xasprintf("comment:%s", study->decision);
	const struct owner owner = place->file ? (struct owner){ "file", place->file } :
				   visit       ? (struct owner){ "visit", visit } :
						 (struct owner){ "subject", place->subject };

	if (!status && !place->file && !place->subject)
		status = wrong_call(error, "name a file, or a subject with --subject");
	if (!status)
		fact_put(study, owner, key, study->decision);
	return end_change(study, status, error);
}

int study_comment(struct study *study, const struct study_place *place, const struct author *author,
		  struct error *error)
{
	return remark(study, "comment", place, author, error);
}

int study_sign(struct study *study, const struct study_place *visit, const struct author *author,
	       struct error *error)
{
	if (visit->file || !visit->subject || !visit->date)
		return wrong_call(error, "a visit is signed by its --subject and --date");
	return remark(study, "sign", visit, author, error);
}

static int put_back(struct study *study, const json_t *change, const char *number,
		    struct error *error)
{
	const struct owner owner = { json_member(change, "scope"), json_member(change, "target") };
	const char *key = json_member(change, "key"), *after = json_member(change, "after");
	autofree char *now = fact_get(study, owner, key);

	if (!text_equal(now, after) && (now || after))
		return refuse(
			error,
			"%s of %s has changed again since decision %s: undo the later one first",
			key, owner.target, number);
	fact_put(study, owner, key, json_member(change, "before"));
	return 0;
}

int study_undo(struct study *study, size_t decision, const struct author *author,
	       struct error *error)
{
	autofree char *number = xasprintf("%zu", decision), *action = NULL;
	int status = begin(study, "undo", author, error);
	json_t *changes = db_rows(study,
				  "SELECT * FROM changes WHERE decision = ? ORDER BY rowid DESC",
				  number),
	       *change;
	size_t i;

	action = db_text(study, "SELECT action FROM decisions WHERE number = ? AND number < ?",
			 number, study->decision);
	if (!status && !action)
		status = refuse(error, "there is no decision %s; 'study log' lists them", number);
	if (!status && text_equal(action, "add"))
		status = refuse(error, "decision %s added a file: 'study withdraw' takes it out",
				number);
	db_run(study, "UPDATE decisions SET undoes = ? WHERE number = ?", number, study->decision);
	json_array_foreach(changes, i, change)
		status = status || put_back(study, change, number, error);
	json_array_foreach(changes, i, change)
		if (!status && text_equal(json_member(change, "key"), "attempt:0"))
			status = keep_mark(study, json_member(change, "target"), error);
	json_decref(changes);
	return end_change(study, status, error);
}

static const char *section_of(const char *sensor)
{
	for (const struct calibrator *const *each = calibrator_table; *each; each++)
		if (text_equal((*each)->name, sensor) && (*each)->section)
			return (*each)->section;
	return sensor;
}

static char *section_text(const char *path, const char *section, struct error *error)
{
	struct calibration *file = calibration_load(path, error), *own;
	char *text = NULL;

	if (!file)
		return NULL;
	own = calibration_new();
	calibration_take(own, file, section);
	if (calibration_has_section(own, section))
		text = calibration_format(own);
	else
		error_set(error, false, "%s holds no calibration of '%s'", path, section);
	calibration_free(file);
	calibration_free(own);
	return text;
}

int study_recalibrate(struct study *study, const struct recalibration *recalibration,
		      const struct author *author, struct error *error)
{
	const char *section = section_of(recalibration->sensor);
	autofree char *text = section_text(recalibration->file, section, error);
	autofree char *key = xasprintf("calibration:%s", section);
	json_t *files, *file;
	int status;
	size_t i;

	if (!text ||
	    (recalibration->from && fact_check(NULL, "date", recalibration->from, error)) ||
	    (recalibration->to && fact_check(NULL, "date", recalibration->to, error)))
		return -1;
	status = begin(study, "recalibrate", author, error);
	db_run(study, "INSERT INTO calibrations VALUES (?, ?)", status ? NULL : study->decision,
	       text);
	files = db_rows(study,
			"SELECT name FROM files WHERE about ->> 'is_recording' AND method NOT NULL"
			" AND (?1 IS NULL OR date >= ?1) AND (?2 IS NULL OR date <= ?2)",
			recalibration->from, recalibration->to);
	if (!status && !json_array_size(files))
		status = refuse(error, "the study has no recording of those dates");
	json_array_foreach(files, i, file)
		if (!status)
			fact_put(study, (struct owner){ "file", json_member(file, "name") }, key,
				 study->decision);
	json_decref(files);
	return end_change(study, status, error);
}
