/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A cohort: each file is a test of its own, and one that is refused does not stop the rest. */
#ifndef BREATHCART_STUDY_BATCH_H
#define BREATHCART_STUDY_BATCH_H

#include <jansson.h>

#include "study/analyse-files.h"

struct batch_row {
	char *path; /* "file N" when it is anonymous. */
	struct result *result; /* Without tables and plots. NULL when the file was refused. */
	char *refusal; /* For the operator: it may quote the file. */
};

struct batch {
	struct batch_row *rows;
	size_t count;
	bool anonymous;
};

/* On all cores. Only a wrong call fails. */
int batch_run(const struct analysis *analysis, struct batch *batch, struct error *error);
void batch_clear(struct batch *batch);

/* A row for each file: as CSV on a stream, or in a file whose name ends in .csv or .xlsx. */
int batch_print(const struct batch *batch, FILE *stream, struct error *error);
int batch_save(const struct batch *batch, const char *path, struct error *error);

/* Whether batch_save() would take that path. */
int batch_check_output(const char *path, struct error *error);

/* An array of results, each with "file"; a refused file has only that and "error". */
json_t *batch_to_json(const struct batch *batch);

#endif
