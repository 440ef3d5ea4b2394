// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/sign.h"

#include <math.h>

#include "analysis/prepare/gas.h"
#include "core/catalogue/settings.h"

/* A table that is said to be aligned may still have a sidestream analyser's delay. */
#define UNSTATED_DELAY_S 1.0

const char *flow_sign_advice(const struct trial *trial)
{
	if (trial->is_recording)
		return "the flow sensor's tubes or wires are swapped: calibrate the flow as it is connected, and give that file with --set calibration=FILE";
	return settings_is(&trial->settings, "inspiration", "positive") ?
		       "set inspiration=negative" :
		       "set inspiration=positive";
}

static enum flow_sign sign_by_co2(const struct prepared *prepared, const char **why)
{
	const double *co2 = trial_signal(&prepared->trial, "co2");
	const double delay_s = trial_gas_delay_s(&prepared->trial);
	const double most_s = isnan(delay_s) ? GAS_LAG_MAX_DELAY_S :
					       fmax(delay_s, 0) + UNSTATED_DELAY_S;

	if (!co2 || !prepared->breaths.count)
		return SIGN_UNKNOWN;
	*why = "CO2 is high while the flow is inspiratory";
	if (breath_flow_is_inverted(&prepared->breaths, co2, most_s))
		return SIGN_WRONG;
	return breath_flow_is_upright(&prepared->breaths, co2) ? SIGN_RIGHT : SIGN_UNKNOWN;
}

int sign_check(struct prepared *prepared, struct error *error)
{
	const struct trial *trial = &prepared->trial;
	const bool is_stated = settings_given(&trial->settings, "inspiration");
	const char *why = NULL;
	enum flow_sign sign;

	if (prepared->preparation->segments == SEGMENTS_NONE ||
	    !(trial_signal(trial, "flow") || trial_signal(trial, "volume")))
		return 0;
	sign = sign_by_co2(prepared, &why);
	if (sign == SIGN_UNKNOWN && prepared->preparation->check_sign)
		sign = prepared->preparation->check_sign(prepared, &why);

	if (sign == SIGN_WRONG && is_stated && !trial->is_recording)
		result_warn(prepared->notes, "wrong_sign", "%s, though inspiration was set to %s",
			    why, settings_text(&trial->settings, "inspiration"));
	else if (sign == SIGN_WRONG)
		return refuse(error, "%s, so the flow seems to have the wrong sign: %s", why,
			      flow_sign_advice(trial));
	else if (sign == SIGN_UNKNOWN && !is_stated && !trial->is_recording)
		result_add_finding(prepared->notes, "sign", "Sign of the flow",
				   "inspiration is assumed to be negative; if it is not, %s",
				   flow_sign_advice(trial));
	return 0;
}
