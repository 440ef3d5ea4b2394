/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_METHODS_OSCILLOMETRY_WITHIN_BREATH_H
#define BREATHCART_METHODS_OSCILLOMETRY_WITHIN_BREATH_H

#include "methods/oscillometry/impedance.h"

enum phase {
	INSPIRATION,
	EXPIRATION,
	PHASES
};

/* The impedance at the line nearest to 5 Hz, followed in time. */
struct course {
	double hz;
	double *time_s, *resistance, *reactance;
	size_t count; /* 0 where the lines are too close to be followed. */
	double complex sum[PHASES];
	double points[PHASES];
};

/*
 * A long window averages the admittance, and so reads low when the impedance changes within a
 * breath. Where the course is quick enough, its mean takes that value's place.
 */
void course_follow(struct course *course, const struct trial *trial,
		   const struct excitation *excitation, struct impedance *impedance, double filter);
void course_clear(struct course *course);

/* Adds the values in inspiration and in expiration, and a plot, if it has both phases. */
void course_report(const struct course *course, struct result *result);

#endif
