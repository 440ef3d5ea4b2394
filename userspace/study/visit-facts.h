/* SPDX-License-Identifier: GPL-3.0-or-later */
/* What a visit's facts mean for the analysis of its files, and for the people who read it. */
#ifndef BREATHCART_STUDY_VISIT_FACTS_H
#define BREATHCART_STUDY_VISIT_FACTS_H

#include "study/analyse-files.h"
#include "study/store/study.h"

/* The subject and the visit as settings, with the age of that day. */
void facts_person(const json_t *facts, struct settings *pairs);

/* A setting of one file: as decided, else as the file states it, else the laboratory's. */
const char *facts_setting(const json_t *facts, const json_t *file, const char *key);

/* All that the method takes of it. The result borrows from the file's JSON. */
void facts_file(const json_t *facts, const json_t *file, const struct method *method,
		struct analysis_file *known);
void analysis_file_clear(struct analysis_file *known);

/* Whether a decision was made by someone, stands, and bears on that file, or with NULL on any. */
bool decision_bears_on(const json_t *facts, const json_t *decision, const char *file);

/* As a sentence, which the caller frees. An anonymous one says only what kind of thing changed. */
char *decision_text(const json_t *decision, bool anonymous);

/* Warns of each decision that bears on the file. */
void facts_note_decisions(const json_t *facts, const char *file, bool anonymous,
			  struct result *result);

/* "by", "at" and "changed_since", the numbers of later decisions; NULL if it is not signed. */
json_t *facts_signature(const json_t *facts, bool anonymous);

#endif
