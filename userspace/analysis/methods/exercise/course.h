/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_EXERCISE_COURSE_H
#define BREATHCART_ANALYSIS_METHODS_EXERCISE_COURSE_H

/* The course of an exercise test: a row for each breath, or for each second. All in SI. */

#include <stdbool.h>
#include <stddef.h>

#include "core/result/result.h"

enum quantity {
	Q_TIME,
	Q_VO2, /* STPD */
	Q_VCO2,
	Q_VE, /* BTPS */
	Q_TIDAL,
	Q_RATE,
	Q_PETO2,
	Q_PETCO2,
	Q_HEART,
	Q_WORK,
	Q_SPEED,
	QUANTITIES,
};

/* Their keys are those of the signals that a table of breaths gives them by. */
extern const struct column_spec quantity_columns[QUANTITIES + 1];

/* What is not known is NaN. */
struct course {
	double *of[QUANTITIES];
	size_t count;
};

/* A mean over some time. */
struct moment {
	double of[QUANTITIES];
};

struct moment moment_unknown(void);

void course_append(struct course *course, const struct moment *row);
struct moment course_row(const struct course *course, size_t row);
bool course_has(const struct course *course, enum quantity quantity);
void course_clear(struct course *course);

/* Makes the gas exchange of stray breaths, such as coughs, unknown. Gives how many there were. */
size_t course_reject_outliers(struct course *breaths);

/* A row for each second, by linear interpolation. A gap stays unknown. */
struct course course_by_second(const struct course *breaths);

/* Of the rows from first to before last. A quantity that lacks a fifth of them is unknown. */
struct moment course_mean(const struct course *course, size_t first, size_t last);

/* Row i is the mean of "width" rows from i * stride on. */
struct course course_averaged(const struct course *course, size_t width, size_t stride);

#endif
