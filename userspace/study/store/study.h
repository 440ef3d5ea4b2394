/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A study: a folder of raw files that are never edited, and a database of subjects, visits and
 * decisions in its .study/. docs/study.md describes both. Several programs may use it at once, but
 * each struct study belongs to one thread.
 */
#ifndef BREATHCART_STUDY_STORE_STUDY_H
#define BREATHCART_STUDY_STORE_STUDY_H

#include <jansson.h>

#include "core/base/settings.h"

#define STUDY_VERSION 1

struct recording;
struct study;

/* Takes in the recordings that have appeared in the folder. With "create" it makes the folder. */
struct study *study_open(const char *folder, bool create, struct error *error);
void study_close(struct study *study);

/* Whether anything has opened the folder as a study, and so may have decided something. */
bool study_exists(const char *folder);

/* The caller frees it. */
char *study_path(const struct study *study, const char *name);

/* Who decides, and why. Every change needs both. */
struct author {
	const char *by, *why;
};

/* What a decision is about: a file, else a visit, else a subject, else the whole laboratory. */
struct study_place {
	const char *file;
	const char *subject, *date;
};

struct study_addition {
	const char *path;
	const char *method; /* NULL if the file names it. */
	const struct settings *pairs, *columns; /* may be NULL */
};

/* Copies the file in, and gives its name there, which the caller frees. NULL after a refusal. */
char *study_add(struct study *study, const struct study_addition *addition, struct error *error);

/* Each of these appends one decision. */

/* A key goes to the subject, the visit or the file, whichever it is of. An empty value removes it. */
int study_correct(struct study *study, const struct study_place *place,
		  const struct settings *pairs, const struct author *author, struct error *error);

/* The attempt counts from 1 within the file, and 0 is all of it. */
int study_judge(struct study *study, const char *file, size_t attempt, bool accept,
		const struct author *author, struct error *error);
int study_withdraw(struct study *study, const char *file, const struct author *author,
		   struct error *error);

/* The comment is the author's "why". */
int study_comment(struct study *study, const struct study_place *place, const struct author *author,
		  struct error *error);
int study_sign(struct study *study, const struct study_place *visit, const struct author *author,
	       struct error *error);

/* Puts back what that decision changed, unless a later one has changed it again. */
int study_undo(struct study *study, size_t decision, const struct author *author,
	       struct error *error);

/* Of the recordings between two dates, which may be NULL. */
struct recalibration {
	const char *sensor, *file;
	const char *from, *to;
};

int study_recalibrate(struct study *study, const struct recalibration *recalibration,
		      const struct author *author, struct error *error);

/* Into a new folder, which is then a study too. */
int study_backup(struct study *study, const char *folder, struct error *error);

/* The rest give JSON as docs/study.md has it, or NULL on failure. They read no recording. */

/* Subjects whose ID or name holds each word, in any case and without accents; NULL for all. */
json_t *study_list(struct study *study, const char *words, struct error *error);

/* Its protocol, method, date, duration_s, ending and settings; and those of each listed one, by name. */
json_t *recording_to_json(const struct recording *recording);
json_t *study_recordings(struct study *study, struct error *error);

/* The decisions that touch a subject or a visit; all for NULL. */
json_t *study_log(struct study *study, const char *subject, const char *date, struct error *error);

/* [{"id": ..., "date": ...}], between two dates. Each argument may be NULL. */
json_t *study_visits(struct study *study, const char *subject, const char *from, const char *to,
		     struct error *error);

/* All that the study knows of a visit, and that its results depend on. Without a date, the last. */
json_t *study_visit_facts(struct study *study, const char *subject, const char *date,
			  struct error *error);

/* The same for the visit of one file. */
json_t *study_file_facts(struct study *study, const char *file, struct error *error);

#endif
