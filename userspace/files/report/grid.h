/* SPDX-License-Identifier: GPL-3.0-or-later */
/* A grid of text down the pages. Columns that do not fit across follow in a second part. */
#ifndef BREATHCART_FILES_REPORT_GRID_H
#define BREATHCART_FILES_REPORT_GRID_H

#include "core/result/format.h"
#include "files/report/pages.h"

struct grid_look {
	double text_size;
	const double *z_scores; /* If not NULL, a bar for each row after the heading. */
	const bool *bold; /* If not NULL, likewise. */
};

void grid_draw(struct pages *pages, const struct grid *grid, struct grid_look look);

#endif
