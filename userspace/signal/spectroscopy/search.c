// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/spectroscopy/search.h"

#include <gsl/gsl_math.h>

#include "signal/spectroscopy/model.h"

#define MAX_STEPS 40

/* The fall in chi-squared by which a shifted fit must beat the one at the prior. */
#define DECISIVE 25.0

/* Olivero and Longbothum, JQSRT 17:233 (1977); good to 0.02 %. */
double voigt_half_width(const struct voigt_fit *fit)
{
	const double lorentz = fit->target.air_width_per_cm, sd = fit->target.doppler_sd_per_cm;

	return 0.5346 * lorentz + sqrt(0.2166 * lorentz * lorentz + 2 * M_LN2 * sd * sd);
}

bool voigt_search(struct voigt_fit *fit, double reach_per_cm, struct voigt_prior *prior,
		  struct voigt_result *result)
{
	const int steps = (int)fmin(MAX_STEPS, ceil(reach_per_cm / voigt_half_width(fit)));
	const double origin = prior->shift_per_cm;
	double to_beat = INFINITY;
	bool found;

	voigt_fit_guess(fit, origin, result);
	found = voigt_fit_run(fit, prior, result);
	if (found)
		to_beat = result->residual_sd / sqrt(1 + DECISIVE / (double)fit->points);
	for (int i = -steps; i <= steps; i++) {
		struct voigt_prior moved = *prior;
		struct voigt_result trial;

		if (i == 0)
			continue;
		moved.shift_per_cm = origin + reach_per_cm * i / steps;
		voigt_fit_guess(fit, moved.shift_per_cm, &trial);
		if (!voigt_fit_run(fit, &moved, &trial) || !voigt_line_seen(&trial) ||
		    trial.residual_sd >= to_beat)
			continue;
		to_beat = trial.residual_sd;
		*result = trial;
		prior->shift_per_cm = trial.parameter[VOIGT_SHIFT];
		found = true;
	}
	return found;
}
