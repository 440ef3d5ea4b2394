/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The Voigt fit of a spectrum whose baseline, noise and other gases are all unknown. */
#ifndef BREATHCART_ANALYSIS_METHODS_SPECTRUM_BASELINE_H
#define BREATHCART_ANALYSIS_METHODS_SPECTRUM_BASELINE_H

#include "core/catalogue/methods.h"
#include "signal/spectroscopy/fit.h"

struct spectrum {
	enum absorber gas;
	double path_cm;
	double pressure_pa;
	double temperature_k;
	size_t points;
	const double *wavenumber_per_cm; /* rising */
	const double *light; /* near 1 */
	int degree; /* of the baseline; -1 to choose it, and to look for a fringe */
};

struct spectrum_fit {
	double fraction, fraction_sd; /* Over all the baselines tried, each by how likely it is. */
	struct voigt_result voigt; /* This and the rest are of the likeliest. */
	int degree;
	double fringe_period_per_cm; /* 0 without a fringe */
	enum absorber other_gas; /* ABSORBER_COUNT when no other's lines matter */
	double other_fraction;
	double weak_line_ratio; /* their strength over the listed one, if it had to be freed; or NaN */
	struct line_shape target;
	double half_width_per_cm;
	double noise; /* from the roughness of the residuals: their sd, if the model is right */
	double *model; /* the light, at each point */
	double *baseline; /* and without any gas */
};

/* Returns false if no fit converges. The caller clears the fit in either case. */
bool spectrum_fit_find(const struct spectrum *spectrum, struct spectrum_fit *fit);
void spectrum_fit_clear(struct spectrum_fit *fit);

#endif
