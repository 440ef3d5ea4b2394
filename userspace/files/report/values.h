/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A result's values as a block of a report: before and after side by side, with grades and strips. */
#ifndef BREATHCART_FILES_REPORT_VALUES_H
#define BREATHCART_FILES_REPORT_VALUES_H

#include "core/result/result.h"
#include "files/report/pages.h"

/* The columns beyond those of ATS 2017 for spirometry. */
enum {
	WITH_ULN = 1,
	WITH_PREDICTED = 2,
	WITH_UNCERTAINTY = 4,
};

/* The keys are as "fvc|fev1", in the order of the rows; NULL for the headline values. */
void block_main_values(struct pages *pages, const struct result *result, const char *keys,
		       unsigned int columns);

/* All but the headline values. */
void block_other_values(struct pages *pages, const struct result *result);

#endif
