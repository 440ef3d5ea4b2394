// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/method.h"

extern const struct method breaths_method;
extern const struct method capnography_method;
extern const struct method cardiac_output_method;
extern const struct method diffusion_method;
extern const struct method end_tidal_method;
extern const struct method exercise_method;
extern const struct method mechanics_method;
extern const struct method molecular_flow_method;
extern const struct method nitric_oxide_method;
extern const struct method oscillometry_method;
extern const struct method plethysmography_method;
extern const struct method rebreathing_method;
extern const struct method spectrum_method;
extern const struct method spirometry_method;
extern const struct method voc_method;
extern const struct method washout_method;

const struct method *const method_table[] = {
	&breaths_method,
	&capnography_method,
	&cardiac_output_method,
	&diffusion_method,
	&end_tidal_method,
	&exercise_method,
	&mechanics_method,
	&molecular_flow_method,
	&nitric_oxide_method,
	&oscillometry_method,
	&plethysmography_method,
	&rebreathing_method,
	&spectrum_method,
	&spirometry_method,
	&voc_method,
	&washout_method,
	NULL,
};
