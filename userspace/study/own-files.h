/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Single files of a study, outside their visit, with the decisions that bear on them. */
#ifndef BREATHCART_STUDY_OWN_FILES_H
#define BREATHCART_STUDY_OWN_FILES_H

#include "study/analyse-files.h"
#include "study/export-file.h"
#include "study/store/study.h"

/* Whether the file has joined a visit, and is not withdrawn. */
bool study_uses(struct study *study, const char *file);

/*
 * The paths are names in the study, and the analysis's own settings go before the study's. A file
 * that is rejected as a whole is analysed all the same, since it was asked for.
 */
struct result *study_analyse(struct study *study, const struct analysis *analysis,
			     struct error *error);

/* The request's input is a file's name in the study, whose corrections the export carries. */
int study_export(struct study *study, const struct export_request *request, struct error *error);

/* Refuses a decision on an attempt that the file does not have. */
int study_check_attempt(struct study *study, const char *file, size_t attempt, struct error *error);

#endif
