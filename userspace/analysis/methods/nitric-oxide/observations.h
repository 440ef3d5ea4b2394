/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_OBSERVATIONS_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_OBSERVATIONS_H

/* What a breath-hold manoeuvre shows, as means of NO, with the gas that each is the mean of. */

#include "analysis/methods/nitric-oxide/hold-fit.h"

/* Phase III is taken as means over blocks, whose errors are independent where samples' are not. */
#define BLOCK_S 0.5

/* Gas that has stayed in the airways between two indices. */
struct parcel {
	bool alveolar; /* Else it was inhaled, and got no further. */
	double entered, left;
	double share; /* Of its observation. */
};

struct observation {
	double no, variance;
	struct parcel *parcels;
	size_t count;
};

/* The first is that of phases I and II. */
struct observations {
	const struct hold_fit *fit;
	struct observation *list;
	size_t count;
};

/* Eqs 4 and 5: the flow integrated backwards, until the gas came in at either end. */
struct parcel parcel_at(const struct hold_fit *fit, double exhaled_m3);
double parcel_residence_s(const struct hold_fit *fit, const struct parcel *parcel);
double parcel_no(const struct hold_fit *fit, const struct parcel *parcel,
		 const struct no_exchange *exchange);

size_t observations_blocks(const struct hold_fit *fit);

void observations_init(struct observations *seen, const struct hold_fit *fit);
void observations_clear(struct observations *seen);

/*
 * Their covariance, row by row, which the caller frees. Noise in the flow misplaces the gas, and
 * does so alike for the blocks that were in the airways together.
 */
double *observations_covariance(const struct observations *seen,
				const struct no_exchange *exchange);

#endif
