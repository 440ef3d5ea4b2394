/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * The lung as one or two well-mixed compartments behind a common dead space (Wang et al., section
 * 1.2.1). For even breaths that is the paper's sum of two exponentials in turnover; here it is
 * stepped with each breath's own volume.
 */
#ifndef BREATHCART_ANALYSIS_METHODS_WASHOUT_COMPARTMENTS_H
#define BREATHCART_ANALYSIS_METHODS_WASHOUT_COMPARTMENTS_H

#include "analysis/methods/washout/clearance.h"

/* Our choice: a compartment that is this much slower than the other cannot be told from a leak. */
#define SLOWEST_RATIO 15.0

/* Our choice: a model that misses the breaths by more, as a root mean square, describes no lung. */
#define WORST_MISFIT 0.08

enum {
	FAST,
	SLOW
};

struct compartments {
	size_t count; /* 1 or 2; 0 when neither describes the breaths. */
	double volume_share[2], ventilation_share[2];
	double alveolar_m3, dead_space_m3;
	double start; /* The tracer before the first breath. */
	double tissue; /* How many times the rows' tissue nitrogen it is given. */
	double misfit; /* The root mean square of the relative residuals. */
	size_t rows; /* The first so many were fitted. */
};

/* A clearance whose start is NaN has it fitted too. Two are reported only if the data need them. */
struct compartments compartments_fit(const struct clearance *clearance);

/* What makes a row's residual relative; 0 for a breath too small to reach alveolar gas. */
double compartments_weight(const struct compartments *model, const struct clearance *clearance,
			   size_t row);

/* The share of the lung that FRC misses, because slow lung still holds tracer at that row. */
double compartments_missed(const struct compartments *model, const struct clearance *clearance,
			   size_t row);

/* The model's phase III for each fitted row. */
void compartments_predict(const struct compartments *model, const struct clearance *clearance,
			  double *levels);

/* The exponent at which a compartment alone would clear, for each turnover of the whole lung. */
double compartments_rate(const struct compartments *model, const struct clearance *clearance,
			 size_t compartment);

/* Ventilation for its volume, of the fast one over that of the slow. */
double compartments_ratio(const struct compartments *model);

#endif
