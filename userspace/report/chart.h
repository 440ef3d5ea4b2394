/* SPDX-License-Identifier: GPL-3.0-or-later */
/* One plot, with its title, legend and axes. */
#ifndef BREATHCART_REPORT_CHART_H
#define BREATHCART_REPORT_CHART_H

#include "report/draw.h"
#include "result/plot.h"

void chart_draw(cairo_t *cairo, const struct plot *plot, struct box box);

#endif
