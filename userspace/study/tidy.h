/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A whole study's values, a row for each. */
#ifndef BREATHCART_STUDY_TIDY_H
#define BREATHCART_STUDY_TIDY_H

#include "core/result/table.h"
#include "study/store/study.h"

/* Of one subject, or between two dates; each may be NULL. The visits are analysed on all cores. */
struct table *study_table(struct study *study, const char *subject, const char *from,
			  const char *to, bool anonymous, struct error *error);

/* The main values that differ between two such tables, and by how much. */
struct table *tidy_changes(const struct table *before, const struct table *after);

/* As .csv or .xlsx. The first only checks the path. */
int tidy_check_output(const char *path, struct error *error);
int tidy_save(const struct table *table, const char *path, struct error *error);

#endif
