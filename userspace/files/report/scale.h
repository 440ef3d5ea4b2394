/* SPDX-License-Identifier: GPL-3.0-or-later */
/* An axis's range, its round ticks, and where a number falls on the page. */
#ifndef BREATHCART_FILES_REPORT_SCALE_H
#define BREATHCART_FILES_REPORT_SCALE_H

#include "core/result/format.h"

enum {
	MOST_TICKS = 16
};

struct scale {
	bool logarithmic;
	double low, high; /* Decimal logarithms on a logarithmic scale. */
	double from, to; /* Where those two are drawn. */
	size_t tick_count;
	double ticks[MOST_TICKS];
	struct number_text labels[MOST_TICKS];
};

struct scale scale_empty(bool logarithmic);
void scale_include(struct scale *scale, const double *numbers, size_t count);

/* Ends the including: leaves a margin, and gives even a constant some range. */
void scale_pad(struct scale *scale);

/* Grows the range about its middle. */
void scale_widen(struct scale *scale, double range);

/* Chooses at most about that many ticks. */
void scale_choose_ticks(struct scale *scale, double wanted);

/* NaN for a number that the scale cannot show. */
double scale_position(const struct scale *scale, double number);

#endif
