/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The inside of a Voigt fit, shared by its model and its solver. */
#ifndef BREATHCART_SIGNAL_SPECTROSCOPY_MODEL_H
#define BREATHCART_SIGNAL_SPECTROSCOPY_MODEL_H

#include "signal/spectroscopy/fit.h"

struct model_line {
	const struct spectral_line *line;
	struct line_shape shape;
	double fraction; /* of its gas, if that is not the sought one */
};

struct voigt_fit {
	enum absorber gas;
	double path_cm;
	size_t points;
	double middle_per_cm; /* the kernel's axis is measured from here, to suit single precision */
	double half_span_per_cm;
	size_t lines;
	struct model_line line[PROFILE_MAX_LINES];
	const struct spectral_line *target_line;
	struct line_shape target;
	const struct fit_kernel *kernel;
	float *memory;
	float *light;
	float *basis;
	struct kernel_job job;
	struct profile own;
	struct profile others;
};

/* Fills the job's columns and products for these parameters. */
void model_evaluate(struct voigt_fit *fit, const double *parameter);

#endif
