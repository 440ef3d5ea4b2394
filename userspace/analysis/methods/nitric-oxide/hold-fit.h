/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_FIT_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_HOLD_FIT_H

/* One exhalation after a breath hold, fitted as Tsoukias et al. do, and with axial diffusion. */

#include "analysis/methods/nitric-oxide/airway.h"
#include "analysis/methods/nitric-oxide/trumpet.h"

enum no_model {
	NO_TWO_COMPARTMENTS,
	NO_AXIAL_DIFFUSION,
	NO_MODELS,
};

struct hold_fit {
	const struct exhalation *breath;
	struct airway airway; /* With the dead space that was used. */
	struct {
		const double *no, *quick_no;
	} signals;
	size_t phase_three, end; /* The samples of phase III. */
	double front_m3, bolus_m3; /* Exhaled when NO first rises, and when it is half way down. */
	double spread_m3; /* The SD of the volume by which gas crosses the airways; 0 for plug flow. */
	double noise, flow_noise_m3_s; /* The standard deviations of a sample. */

	/* The paper's model. */
	struct no_exchange exchange;
	struct no_exchange per_volume; /* Their change with the airway volume: its figure 8. */
	double freedom;
	double misfit; /* The residuals' scatter over what white noise would give. */

	/* With axial diffusion. The numbers are NaN if that fit failed. */
	struct trumpet trumpet;
	double trumpet_volume_m3; /* The one that fits best. */
	double trumpet_misfit; /* Over the scatter that is expected. */
	double evidence; /* How much less its sum of squares is than without diffusion. */

	struct no_estimate by[NO_MODELS][NO_ESTIMATES];
};

int hold_fit(struct hold_fit *fit, const struct prepared *prepared, const struct exhalation *breath,
	     const struct airway *airway, struct error *error);

/* By the paper's model, the NO of the gas that passes when that much has been exhaled. */
double hold_fit_no(const struct hold_fit *fit, double exhaled_m3);

#endif
