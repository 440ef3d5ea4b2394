/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One subject's tests of one day, analysed together, with the study's decisions applied. */
#ifndef BREATHCART_STUDY_VISIT_H
#define BREATHCART_STUDY_VISIT_H

#include "study/analyse-files.h"
#include "study/store/study.h"

struct visit_test {
	char *key; /* The method's name; "spirometry-slow" and so on for a further kind of the same. */
	const struct method *method; /* NULL for a challenge, which is made from other tests. */
	struct result *result; /* NULL if it was refused. */
	char *refusal;
};

struct visit {
	json_t *facts; /* From study_visit_facts(). */
	char *folder;
	bool anonymous;
	struct visit_test *tests;
	size_t test_count;

	/* Findings, values and warnings across the tests, with the subject and visit as its settings. */
	struct result *overall;
};

/* Takes over the facts. It needs no database, so several may run at once. */
void visit_analyse(struct visit *visit, const char *folder, json_t *facts, bool anonymous);
void visit_clear(struct visit *visit);

/* NULL if the visit lacks that test, or it was refused. */
const struct result *visit_result(const struct visit *visit, const char *key);

/* As docs/study.md has it. An anonymous one has no ID, name, date, author or reason. */
json_t *visit_to_json(const struct visit *visit);

/* The same, from the study's cache if the facts are as they were. It takes over the facts. */
json_t *visit_json(const char *folder, json_t *facts, bool anonymous);

#endif
