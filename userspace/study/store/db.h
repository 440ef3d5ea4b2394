/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a study: its database, and how a decision is written. */
#ifndef BREATHCART_STUDY_STORE_DB_H
#define BREATHCART_STUDY_STORE_DB_H

#include <sqlite3.h>

#include "study/store/study.h"

#define STUDY_FOLDER ".study"

/* The console of 1.0.0 keeps an empty file of a rejected trial's name in here. */
#define STUDY_REJECTED ".rejected"

struct study {
	char *folder;
	sqlite3 *db;
	bool has_failed; /* From then on no statement runs, until db_end(). */
	struct error failure;
	char decision[24]; /* The number of the one being written. */
	size_t changes;
};

int db_open(struct study *study, struct error *error);

/* Each ? of the SQL takes a text, which may be NULL. A failure gives no rows, and is kept. */
void db_run(struct study *study, const char *sql, ...);
json_t *db_rows(struct study *study, const char *sql, ...); /* A list of objects, by column. */
char *db_text(struct study *study, const char *sql, ...); /* The first cell, or NULL. */

void db_begin(struct study *study, bool to_write);

/* Commits if the status is 0 and nothing failed, and otherwise changes nothing. */
int db_end(struct study *study, int status, struct error *error);

/* db_end() for a reading, which gives the JSON or frees it. */
json_t *db_end_with(struct study *study, json_t *json, struct error *error);

/* A member that is a text, or NULL. */
const char *json_member(const json_t *object, const char *key);

/* A fact's owner. A visit's target is "DATE ID". */
struct owner {
	const char *scope; /* "laboratory", "subject", "visit" or "file" */
	const char *target;
};

char *fact_get(struct study *study, struct owner owner, const char *key);

/* Within a transaction. The facts that are then put belong to this decision. */
void decision_begin(struct study *study, const char *action, const struct author *author);

/* NULL removes it. Nothing is written if it is so already. */
void fact_put(struct study *study, struct owner owner, const char *key, const char *value);

/* Shows the decision in the logs of the visits that the owner belongs to. */
void decision_touch(struct study *study, struct owner owner);

/* The scope that a key of --set belongs to. */
const char *fact_scope(const char *key);

/* Refuses a key that nothing takes, or a bad value. The method may be NULL. */
int fact_check(const char *method, const char *key, const char *value, struct error *error);

/* Gives a file's subject and visit what it says of them, and they lack. */
void file_introduce(struct study *study, const char *name);

/* Lists a recording that lies in the folder, with a question if it cannot join a subject. */
void study_take_in(struct study *study, const char *name);

/* Takes in new recordings, and the marks in .rejected/. */
int study_catch_up(struct study *study, struct error *error);

/* In years; NaN unless both are dates. */
double years_between(const char *from, const char *to);

#endif
