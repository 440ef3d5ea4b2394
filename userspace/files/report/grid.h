/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A grid of text down the pages. Columns that do not fit across follow in a second part. */
#ifndef BREATHCART_FILES_REPORT_GRID_H
#define BREATHCART_FILES_REPORT_GRID_H

#include "core/result/format.h"
#include "files/report/pages.h"

struct row_look {
	double z, z_after; /* For its strip; NaN for none. */
	bool bold;
};

struct grid_look {
	double text_size;
	const struct row_look *rows; /* If not NULL, one for each row after the heading. */
	bool has_strips;
};

void grid_draw(struct pages *pages, const struct grid *grid, struct grid_look look);

#endif
