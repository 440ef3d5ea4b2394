/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_FIT_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_FIT_H

/* One exhalation after a breath hold, fitted as Tsoukias et al. do. */

#include "analysis/methods/nitric-oxide/exhalations.h"
#include "analysis/methods/nitric-oxide/model.h"

/* What the model is given. */
struct airway {
	double volume_m3;
	double dead_space_m3; /* Between the lips and the sampling point; NaN to measure it. */
	double inspired_no;
};

struct hold_fit {
	const struct exhalation *breath;
	struct airway airway; /* With the dead space that was used. */
	size_t phase_three, end; /* The samples of phase III. */
	double front_m3, bolus_m3; /* Exhaled when NO first rises, and when it is half way down. */
	double spread_m3; /* The SD of the volume by which gas crosses the airways; 0 for plug flow. */

	struct no_exchange exchange;
	double covariance[NO_PARAMETERS][NO_PARAMETERS]; /* In SI. */
	double freedom;
	double noise; /* The standard deviation of a sample. */
	double misfit; /* The residuals' scatter over what white noise would give. */
};

int hold_fit(struct hold_fit *fit, const struct exhalation *breath, const struct airway *airway,
	     struct error *error);

/* The parameters of the same samples with another airway volume. NaN where there are none. */
struct no_exchange hold_fit_with_volume(const struct hold_fit *fit, double volume_m3);

/* The fitted NO of the gas that passes when that much has been exhaled. */
double hold_fit_no(const struct hold_fit *fit, double exhaled_m3);

double hold_fit_error(const struct hold_fit *fit, enum no_parameter parameter);

#endif
