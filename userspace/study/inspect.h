/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_STUDY_INSPECT_H
#define BREATHCART_STUDY_INSPECT_H

/* What a file is and holds, and which methods can use it. */

#include "files/import/inventory.h"
#include "study/analyse-files.h"

struct verdict {
	const struct method *method;
	char *refusal; /* NULL if the method gives a result. */
};

struct inspection {
	struct inventory inventory;
	struct trial
		trial; /* All known signals, of the first block; empty if they cannot be read. */
	char *problem; /* Why they cannot, or NULL. */
	struct settings stated; /* What the file says of the subject and the conditions. */
	struct verdict *verdicts; /* One for each method. */
	size_t verdict_count;
};

/* Of the analysis's first file; it needs no method. Clear it afterwards, even on failure. */
int inspection_make(struct inspection *inspection, const struct analysis *analysis,
		    struct error *error);
void inspection_clear(struct inspection *inspection);

/* The method that all the files name or were made for. Without one it is a wrong call. */
const struct method *inspect_method(const struct analysis *analysis, struct error *error);

#endif
