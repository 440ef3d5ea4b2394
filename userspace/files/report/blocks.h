/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The blocks that a report is made of. Each goes below the last, on a new page if need be. */
#ifndef BREATHCART_FILES_REPORT_BLOCKS_H
#define BREATHCART_FILES_REPORT_BLOCKS_H

#include "core/result/result.h"
#include "files/report/pages.h"

#define BODY_SIZE  8.5
#define SMALL_SIZE 7.0

/* A name in the margin, and a text that wraps beside it. A colour is the name's. */
void block_entry(struct pages *pages, struct type type, double indent, const char *name,
		 const char *text);

/* It stays on one page with that much of what follows. */
void block_heading(struct pages *pages, const char *text, double kept_with);

/* An entry, unless the text is NULL. The heading comes before the first, and is then set to NULL. */
void block_entry_under(struct pages *pages, const char **heading, const char *name,
		       const char *text);

/* An instant in this machine's time zone, which the caller frees. Any other text stays as it is. */
char *local_time_text(const char *instant);

void block_findings(struct pages *pages, const struct finding *findings, size_t count);
void block_warning(struct pages *pages, const char *text);
void block_plots(struct pages *pages, struct plot *const *plots, size_t count);

/* One row, made lower if it then fits on the page. */
void block_plots_abreast(struct pages *pages, struct plot *const *plots, size_t count);

void block_table(struct pages *pages, const struct table *table);

/* Each attempt with its verdict and reasons, or only those that were rejected. */
void block_attempts(struct pages *pages, const struct result *result, const char *title,
		    bool only_rejected);

/* What was noted during the recordings. The heading is as for block_entry_under(). */
void block_notes(struct pages *pages, const struct result *result, const char **heading);

/* The inputs with their checksums and calibrations, and the settings. */
void block_origin(struct pages *pages, const struct result *result);

#endif
