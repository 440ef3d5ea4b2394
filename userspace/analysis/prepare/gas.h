/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A gas, breath by breath. The gas is a fraction on the list's samples, already aligned with the
 * flow (analysis/prepare/lag.h). A missing sample that matters makes the answer NaN.
 */
#ifndef BREATHCART_ANALYSIS_PREPARE_GAS_H
#define BREATHCART_ANALYSIS_PREPARE_GAS_H

#include "analysis/prepare/list.h"
#include "core/numeric/statistics.h"

/* The net volume of the gas expired between two indices. */
double breath_gas_volume(const struct breath_list *list, const double *gas, double from, double to);

/* Its mean by volume there. */
double breath_gas_mean(const struct breath_list *list, const double *gas, double from, double to);

/* Volumes of the gas, both positive. */
double breath_gas_expired(const struct breath_list *list, const struct breath *breath,
			  const double *gas);
double breath_gas_inspired(const struct breath_list *list, const struct breath *breath,
			   const double *gas);

/* The mean by volume between two shares (0 to 1) of the expired, or the inspired, volume. */
double breath_mean_expired(const struct breath_list *list, const struct breath *breath,
			   const double *gas, double from_share, double to_share);
double breath_mean_inspired(const struct breath_list *list, const struct breath *breath,
			    const double *gas, double from_share, double to_share);

/* The mean from 90 to 95 % of the expired volume. */
double breath_end_tidal(const struct breath_list *list, const struct breath *breath,
			const double *gas);

/* What was breathed in: the mean from 50 to 90 % of the inspired volume. */
double breath_inspired_level(const struct breath_list *list, const struct breath *breath,
			     const double *gas);

enum {
	EXPIROGRAM_BINS = 200
};

/* The gas against expired volume: its mean in each of equal bins. */
struct expirogram {
	double volume_m3[EXPIROGRAM_BINS]; /* at the middle of the bin */
	double fraction[EXPIROGRAM_BINS];
	double expired_m3;
};

/* False when samples are missing. */
bool expirogram_of(struct expirogram *curve, const struct breath_list *list,
		   const struct breath *breath, const double *gas);

/* The line, in fraction per m3, between two shares of the expired volume. */
struct line expirogram_line(const struct expirogram *curve, double from_share, double to_share);

/*
 * Fowler's (1948) equal-area dead space, for a gas that goes from its inspired level, up or down,
 * to the line of phase III. NaN when the curve has no such front.
 */
double expirogram_dead_space(const struct expirogram *curve, double inspired, struct line phase3);

/* The three phases of an expirogram. What the curve does not show is NaN. */
struct expirogram_shape {
	double phase2_from_m3, phase2_to_m3; /* From 5 to 95 % of the way to phase III. */
	double phase2_slope; /* Between 25 and 75 % of the way, in fraction per m3. */
	double phase3_from; /* The share of the volume from which phase III is fitted, to 95 %. */
	struct line phase3;
	double phase3_mean;
	double dead_space_m3; /* Fowler's */
};

/* With a phase3_from of NaN, phase III starts at 50 %, or up to 75 % if phase II lasts so long. */
struct expirogram_shape expirogram_shape(const struct expirogram *curve, double inspired,
					 double phase3_from);

/*
 * Whether a gas that the lung gives off, such as CO2, is high during what the flow calls
 * inspiration. The gas may still lag by up to max_delay_s. False when the evidence is unclear.
 */
bool breath_flow_is_inverted(const struct breath_list *list, const double *gas, double max_delay_s);

/* Whether that gas is clearly high during expiration, as it stands. */
bool breath_flow_is_upright(const struct breath_list *list, const double *gas);

#endif
