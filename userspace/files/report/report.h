/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A result as a report, for any method. */
#ifndef BREATHCART_FILES_REPORT_REPORT_H
#define BREATHCART_FILES_REPORT_REPORT_H

#include "core/result/result.h"

struct pages;

#define REPORT_FORMATS "pdf|svg|png"
#define REPORT_PAPERS  "a4|letter"

/* A wrong call unless the path ends in a format and the paper is known. NULL is A4. */
int report_check(const char *path, const char *paper, struct error *error);

/* A report of several results: the cover gives its title and subject, and the body draws the rest. */
struct report_plan {
	const struct result *cover;
	void (*draw_body)(struct pages *pages, const void *data);
	const void *data;
};

int report_write_plan(const struct report_plan *plan, const char *path, const char *paper,
		      struct error *error);

int report_write(const struct result *result, const char *path, const char *paper,
		 struct error *error);

#endif
