/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Cardiac output from a lung with uneven ventilation, to which the tracer returns in the blood. */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_INHOMOGENEOUS_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_INHOMOGENEOUS_H

#include "analysis/methods/cardiac-output/expirates.h"
#include "analysis/methods/cardiac-output/lung-model.h"

struct inhomogeneous_options {
	double window_s; /* the breaths that start within this of the first are fitted */
	bool may_be_unperfused;
	double matching; /* the centre of the prior on lung_parameters.matching */
};

struct inhomogeneous_estimate {
	struct lung_parameters lung;
	double blood_flow_log_sd; /* the standard error of its logarithm */
	double least_m3_s, most_m3_s; /* its 95 % interval */
	double unperfused_m3_s; /* the blood flow if part of the lung has none; or NaN */
	bool is_unchecked; /* that fit failed */
	double frc_m3; /* the mean end-expiratory volume, with the dead space */
	double frc_sd_m3;
	double misfit; /* of the plateaus beyond their noise, as a share of the supply */
	size_t breaths;
	double duration_s;
	struct expirates expirates; /* the caller frees their portions, even after a refusal */
};

int inhomogeneous_estimate(const struct washin *washin, const struct solubility *solubility,
			   const struct inhomogeneous_options *options,
			   struct inhomogeneous_estimate *estimate, struct error *error);

#endif
