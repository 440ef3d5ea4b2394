/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_MODEL_H
#define BREATHCART_ANALYSIS_METHODS_NITRIC_OXIDE_MODEL_H

/* The two-compartment model of Tsoukias et al., J Appl Physiol 91:477 (2001). */

#include "core/base/units.h"
#include "core/numeric/fit.h"
#include "core/result/result.h"

/* A span gas that is good to 1 %, and a flow that is as good: both evenly spread. */
#define NO_CALIBRATION_ERROR 0.008

/* In the order of a fit's parameters. */
enum no_parameter {
	NO_FLUX, /* J: m3 of NO a second, into airways that hold none. */
	NO_CAPACITY, /* D: m3/s. */
	NO_ALVEOLAR,
	NO_PARAMETERS,
};

struct no_parameter_spec {
	const char *key, *label, *unit;
	double typical; /* Scales a fit's parameter to order 1. */
};

extern const struct no_parameter_spec no_parameters[NO_PARAMETERS];

struct no_exchange {
	double of[NO_PARAMETERS];
};

/* The flows for which a hold predicts the plateau. */
enum {
	NO_PLATEAUS = 2,
	NO_ESTIMATES = NO_PARAMETERS + NO_PLATEAUS,
};

extern const double no_plateau_flows[NO_PLATEAUS];

/* A parameter or, after them, a plateau. The errors are standard ones. */
struct no_estimate {
	double value;
	double own_error; /* What repeats average out. */
	double shared_error;
};

/*
 * Eq 3, for gas that came in at a concentration. The exposure is its residence time over the
 * airway volume, which at a constant flow is one over that flow.
 */
double no_exhaled(const struct no_exchange *exchange, double inlet, double exposure_s_m3);

double no_plateau(const struct no_exchange *exchange, double flow_m3_s);

/* Eq 6: the change in exhaled NO for a relative change in one parameter, of alveolar gas. */
double no_sensitivity(const struct no_exchange *exchange, enum no_parameter parameter,
		      double exposure_s_m3);

/* To and from the scaled parameters of a fit. */
struct no_exchange no_exchange_of_fit(const double *parameters);
struct fit no_typical_fit(void);

/* Warns of values that no airway can have, which show that the model does not hold. */
void no_check_exchange(struct result *result, const struct no_exchange *exchange);

#endif
