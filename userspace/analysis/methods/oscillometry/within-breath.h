/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_WITHIN_BREATH_H
#define BREATHCART_ANALYSIS_METHODS_OSCILLOMETRY_WITHIN_BREATH_H

#include "analysis/methods/oscillometry/impedance.h"

enum phase {
	INSPIRATION,
	EXPIRATION,
	PHASES
};

/* The impedance at the line nearest to 5 Hz, followed in time. */
struct within_breath {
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
void within_breath_follow(struct within_breath *course, const struct trial *trial,
			  const struct excitation *excitation, struct impedance *impedance,
			  double filter);
void within_breath_clear(struct within_breath *course);

/* Adds the values in inspiration and in expiration, and a plot, if it has both phases. */
void within_breath_report(const struct within_breath *course, struct result *result);

#endif
