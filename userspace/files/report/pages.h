/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A document that flows down pages, and is then saved in any of the formats. */
#ifndef BREATHCART_FILES_REPORT_PAGES_H
#define BREATHCART_FILES_REPORT_PAGES_H

#include <stddef.h>

#include "core/base/error.h"
#include "files/report/draw.h"

struct page {
	cairo_t *cairo; /* Draws on a recording surface. */
};

struct pages {
	const char *date; /* Of the test, for a PDF's own date; may be NULL. */
	struct extent paper;
	struct box body; /* What the margins leave of each page. */
	struct page *all;
	size_t count;
	cairo_t *cairo; /* That of the last page. */
	double y; /* Where the next thing goes on it. */
};

void pages_init(struct pages *pages, struct extent paper);
void pages_clear(struct pages *pages);

/* Starts a new page unless that much room is left, and says whether it did. */
bool pages_reserve(struct pages *pages, double height);

/* The format is "pdf", "svg" or "png". The last two have the pages one below the other. */
int pages_save(const struct pages *pages, const char *format, const char *path,
	       struct error *error);

#endif
