/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The front of fresh gas that each inspiration brings to the sampling point.
 *
 * It comes once the apparatus beyond that point has been breathed back in, and the analyser shows it
 * a fixed time later. The volume and the time can be told apart, because inspirations differ in how
 * fast they start.
 */
#ifndef BREATHCART_SIGNAL_BREATH_FRONT_H
#define BREATHCART_SIGNAL_BREATH_FRONT_H

#include <stdbool.h>
#include <stddef.h>

/* Positions are fractional indices of the flow's samples. */
struct front {
	size_t from, to; /* From late in an expiration to the middle of the inspiration after it. */
	double onset; /* Where that inspiration starts. */
	double seen; /* Where the analyser shows the gas half-way: front_half_way(). */
};

/* The fronts of one analyser, in order. */
struct front_series {
	const struct front *fronts;
	size_t count;
	bool is_follower; /* It has no say in the volume. */

	/* front_fit() sets these. */
	double lag_s; /* Until the analyser is half-way. */
	double lag_error_s; /* Standard, with what the volume's own uncertainty adds. */
};

struct front_problem {
	const double *flow; /* m3/s, positive in expiration, with no gap within a front. */
	size_t samples;
	double rate_hz;
	struct front_series *series;
	size_t series_count;
	double largest_m3; /* No apparatus is larger. */
	double expected_m3, expected_error_m3; /* What is known of it; NaN for nothing. */
};

struct front_fit {
	double volume_m3, volume_error_m3;
	bool is_assumed; /* The fronts gave no reason to leave the expected volume, or zero. */
};

/*
 * The mean position at which a gas passes from a quarter to three quarters of the way between two
 * levels, within a window that holds the step. NaN when samples are missing.
 */
double front_half_way(const double *gas, size_t samples, double from, double to, double before,
		      double after);

/* When a front reaches the sampling point. A heartbeat that draws it in early counts for its time. */
double front_arrival(const double *flow, double rate_hz, const struct front *front,
		     double volume_m3);

/* One volume for all series, and a lag for each. Every series needs a front. */
struct front_fit front_fit(const struct front_problem *problem);

#endif
