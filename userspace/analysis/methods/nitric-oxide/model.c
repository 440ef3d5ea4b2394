// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/model.h"

#include <math.h>

#define DIFFERENCE_STEP 1e-4

const struct no_parameter_spec no_parameters[NO_PARAMETERS] = {
	[NO_FLUX] = { "airway_flux", "Airway flux", "pL/s", 600 * MILLILITRE *PPB },
	[NO_CAPACITY] = { "airway_diffusing_capacity", "Airway diffusing capacity", "pL/s/ppb",
			  5 * MILLILITRE },
	[NO_ALVEOLAR] = { "alveolar_no", "Alveolar NO", "ppb", 2 * PPB },
};

/* As the ATS and the ERS then asked for. */
const double no_plateau_flows[NO_PLATEAUS] = { 50 * MILLILITRE, 250 * MILLILITRE };

/* Written so that it holds as D passes through zero. */
double no_exhaled(const struct no_exchange *exchange, double inlet, double exposure_s_m3)
{
	double capacity = exchange->of[NO_CAPACITY], decay = capacity * exposure_s_m3;
	double kept = decay == 0 ? 1 : -expm1(-decay) / decay;

	return inlet + (exchange->of[NO_FLUX] - capacity * inlet) * exposure_s_m3 * kept;
}

double no_plateau(const struct no_exchange *exchange, double flow_m3_s)
{
	return no_exhaled(exchange, exchange->of[NO_ALVEOLAR], 1 / flow_m3_s);
}

double no_sensitivity(const struct no_exchange *exchange, enum no_parameter parameter,
		      double exposure_s_m3)
{
	struct no_exchange more = *exchange, less = *exchange;

	more.of[parameter] *= 1 + DIFFERENCE_STEP;
	less.of[parameter] *= 1 - DIFFERENCE_STEP;
	return (no_exhaled(&more, more.of[NO_ALVEOLAR], exposure_s_m3) -
		no_exhaled(&less, less.of[NO_ALVEOLAR], exposure_s_m3)) /
	       (2 * DIFFERENCE_STEP);
}

struct no_exchange no_exchange_of_fit(const double *parameters)
{
	struct no_exchange exchange;

	for (int i = 0; i < NO_PARAMETERS; i++)
		exchange.of[i] = parameters[i] * no_parameters[i].typical;
	return exchange;
}

struct fit no_typical_fit(void)
{
	return (struct fit){ .parameters = { 1, 1, 1 } };
}

void no_check_exchange(struct result *result, const struct no_exchange *exchange)
{
	if (exchange->of[NO_CAPACITY] < 0)
		result_warn(result, "negative_capacity",
			    "the diffusing capacity is negative: the data do not determine it");
	if (exchange->of[NO_ALVEOLAR] < 0)
		result_warn(result, "negative_alveolar",
			    "alveolar NO is negative: check the analyser's zero and its delay");
}
