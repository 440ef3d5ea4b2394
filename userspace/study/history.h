/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A visit beside the subject's earlier ones. */
#ifndef BREATHCART_STUDY_HISTORY_H
#define BREATHCART_STUDY_HISTORY_H

#include "core/result/result.h"
#include "study/store/study.h"

/*
 * The change since the last visit that had each test, as findings, with the main values of all visits
 * so far as the table "history" and as a plot each. The visit is as visit_to_json() gives it.
 */
struct result *history_of(struct study *study, const char *subject, const char *date,
			  const json_t *visit, bool anonymous, struct error *error);

/* The conditional change score of FEV1 (ERS/ATS 2022). NaN for adults, for whom it is not validated. */
double change_score(double z_before, double z_now, double age_before, double years);

#endif
