/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Each model of cardiac output, from a prepared wash-in to the result. */
#ifndef BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_REPORT_H
#define BREATHCART_ANALYSIS_METHODS_CARDIAC_OUTPUT_REPORT_H

#include "analysis/methods/cardiac-output/washin.h"

int report_uniform(const struct washin *washin, const struct solubility *solubility,
		   const struct settings *settings, struct result *result, struct error *error);

/* Adds the uniform model's cardiac output for comparison, if it has one. */
void report_uniform_beside(const struct washin *washin, const struct solubility *solubility,
			   const struct settings *settings, struct result *result);

int report_inhomogeneous(const struct washin *washin, const struct solubility *solubility,
			 const struct settings *settings, struct result *result,
			 struct error *error);

/*
 * Adds cardiac_output and lung_volume, the latter less the apparatus, or refuses values that no
 * person has.
 */
int report_headlines(double blood_flow_m3_s, double frc_m3, const struct settings *settings,
		     struct result *result, struct error *error);

extern const char *const tracer_label[TRACERS];

#endif
