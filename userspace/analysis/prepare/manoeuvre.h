/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The zero and the sign of a flow that holds deep or forced breaths: hooks for a preparation. */
#ifndef BREATHCART_ANALYSIS_PREPARE_MANOEUVRE_H
#define BREATHCART_ANALYSIS_PREPARE_MANOEUVRE_H

#include "analysis/prepare/prepare.h"

/*
 * The flow in a pause at full lungs is the offset, if the volumes in and out bear it out. What
 * only one of the two shows is suspected.
 */
void manoeuvre_zero(struct flow_zero *zero, const struct prepared *prepared);

/* Less flow than the setting dead_zone_mL_s becomes none. */
int manoeuvre_dead_zone(struct prepared *prepared, struct error *error);

/* A blast peaks sharply, and a breath in is round. */
enum flow_sign sign_by_blast(const struct prepared *prepared, const char **why);

/* Quiet breaths go in faster than out, and leave more room above them than below. */
enum flow_sign sign_by_reserves(const struct prepared *prepared, const char **why);

/* The excursions of one direction. */
struct extremes {
	double volume_m3; /* Of the largest; positive. */
	const struct excursion *fastest; /* Among the fairly deep ones; NULL if there are none. */
};

/* Our choice: what counts as fairly deep, as a share of the largest. */
#define FAIR_VOLUME_SHARE 0.3

struct extremes manoeuvre_extremes(const struct lung_trace *trace, bool expiring);

/* Whether an excursion is as fast, and peaks as sharply, as a forced expiration. */
bool manoeuvre_is_blast(const struct lung_trace *trace, const struct excursion *part);

#endif
