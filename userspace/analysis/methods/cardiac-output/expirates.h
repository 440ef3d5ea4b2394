/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * What model=inhomogeneous is fitted to: each expiration cut into its front, which holds the dead
 * space, and a few equal volumes of alveolar plateau. Fractions here are shares of the supply.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_EXPIRATES_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_EXPIRATES_H

#include "analysis/methods/cardiac-output/washin.h"

enum portion_kind {
	PORTION_FRONT,
	PORTION_PLATEAU,
	PORTION_KINDS
};

struct portion {
	enum portion_kind kind;
	size_t from, to;
	double volume_m3;
	double measured[TRACERS];
	double noise[TRACERS];
	double misfit[TRACERS]; /* modelled less measured, at the last comparison */
};

struct expirates {
	const struct washin *washin;
	size_t count;
	struct portion *portion;
	/* The model's own error, as a share of the difference between inspired and expired gas. */
	double roughness[PORTION_KINDS];
};

/* Cuts the breaths of tracer before @end_breath. The caller frees `portion`. */
void expirates_cut(struct expirates *expirates, const struct washin *washin, size_t end_breath);

/*
 * Compares the fractions at the mouth, whose first pair is that of sample @from, with the measured
 * ones. Writes two residuals for each portion, which are independent and of unit variance.
 */
void expirates_compare(struct expirates *expirates, const double (*mouth)[TRACERS], size_t from,
		       double *residuals);

/* Sets the roughness from what methane, which hardly knows the blood flow, failed to fit. */
void expirates_learn_roughness(struct expirates *expirates);

/* The root mean square misfit of the plateaus, beyond their noise. */
double expirates_excess_misfit(const struct expirates *expirates);

#endif
