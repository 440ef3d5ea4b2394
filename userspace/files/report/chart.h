/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One plot, with its title, legend and axes. */
#ifndef BREATHCART_FILES_REPORT_CHART_H
#define BREATHCART_FILES_REPORT_CHART_H

#include "core/result/plot.h"
#include "files/report/draw.h"

void chart_draw(cairo_t *cairo, const struct plot *plot, struct box box);

#endif
