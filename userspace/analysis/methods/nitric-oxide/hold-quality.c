// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/nitric-oxide/hold-quality.h"

#include <math.h>

#include "analysis/methods/nitric-oxide/observations.h"

/* The paper: the alveoli need 10 s to reach their steady NO. */
#define SHORTEST_HOLD_S 9.5

/* The rest are our choices. The peak may begin and end so many airway volumes from its place. */
#define FRONT_TOLERANCE 0.25
#define BOLUS_TOLERANCE 0.3

/* Residuals are a misfit when they are so many times the noise's, and this share of the plateau. */
#define MISFIT_RATIO 4
#define MISFIT_SHARE 0.04

/* The same for the fit with diffusion, whose expected scatter has the model's own error in it. */
#define TRUMPET_MISFIT 2.5

/* Odds of 20 to 1. */
#define CLEAR_EVIDENCE 6.0

#define FAULT(name, verdict, advice) \
	static const struct attempt_fault name = { #name, verdict, NULL, advice }

FAULT(late_rise, ATTEMPT_USABLE, "Check the sampling line");
FAULT(airway_volume, ATTEMPT_ACCEPTABLE, NULL);
FAULT(poor_fit, ATTEMPT_USABLE, "Keep your lips tight, and push against the resistor");
FAULT(hold_assumed, ATTEMPT_ACCEPTABLE, NULL);
FAULT(short_hold, ATTEMPT_USABLE, "Hold your breath until you are told");
FAULT(flow_in_hold, ATTEMPT_USABLE, "Let no air in or out during the hold");

static bool rises_late(const struct hold_fit *fit)
{
	return fit->front_m3 > fit->airway.dead_space_m3 + FRONT_TOLERANCE * fit->airway.volume_m3;
}

enum no_model holds_favour(const struct hold_fit *fits, size_t count)
{
	double evidence = 0;

	/* A peak in the wrong place has no shape to go by. */
	for (const struct hold_fit *fit = fits; fit < fits + count; fit++)
		evidence += rises_late(fit) ? 0 : fit->evidence;
	if (evidence > CLEAR_EVIDENCE)
		return NO_AXIAL_DIFFUSION;
	return evidence < -CLEAR_EVIDENCE ? NO_TWO_COMPARTMENTS : NO_MODELS;
}

enum no_model holds_model(const struct hold_fit *fits, size_t count)
{
	const struct settings *settings = &fits->breath->trace->trial->settings;
	const bool diffuses = settings_is(settings, "model", "auto") ?
				      holds_favour(fits, count) == NO_AXIAL_DIFFUSION :
				      settings_is(settings, "model", "axial-diffusion");

	return diffuses ? NO_AXIAL_DIFFUSION : NO_TWO_COMPARTMENTS;
}

static void check_two_compartments(const struct hold_fit *fit, struct attempt *attempt)
{
	const struct airway *airway = &fit->airway;
	double expected_m3 = airway->dead_space_m3 + airway->volume_m3;
	double last_no = hold_fit_no(fit, exhalation_volume(fit->breath, (double)fit->end));
	double block_noise = fit->noise / sqrt(fit->breath->trace->trial->rate_hz * BLOCK_S);

	/* Diffusion ends the peak early too, and then has a warning of its own. */
	if (!rises_late(fit) && holds_favour(fit, 1) != NO_AXIAL_DIFFUSION &&
	    fabs(fit->bolus_m3 - expected_m3) > BOLUS_TOLERANCE * airway->volume_m3)
		attempt_add_reason(
			attempt, &airway_volume,
			"the peak ends at %.0f mL, not near %.0f mL; check airway_volume_mL and gas_delay_s",
			fit->bolus_m3 / MILLILITRE, expected_m3 / MILLILITRE);
	if (fit->misfit > MISFIT_RATIO && fit->misfit * block_noise > MISFIT_SHARE * last_no)
		attempt_add_reason(
			attempt, &poor_fit,
			"phase III departs from the model by %.1f ppb, as with nasal NO or a leak",
			fit->misfit * block_noise / PPB);
}

static void check_trumpet(const struct hold_fit *fit, struct attempt *attempt)
{
	const double volume_m3 = fit->trumpet_volume_m3, given_m3 = fit->airway.volume_m3;

	if (fabs(log(volume_m3 / given_m3)) > BOLUS_TOLERANCE)
		attempt_add_reason(
			attempt, &airway_volume,
			"the peak fits airways of %.0f mL, not near %.0f mL; check airway_volume_mL and gas_delay_s",
			volume_m3 / MILLILITRE, given_m3 / MILLILITRE);
	if (fit->trumpet_misfit > TRUMPET_MISFIT)
		attempt_add_reason(
			attempt, &poor_fit,
			"NO departs from the model by %.1f times its expected scatter, as with nasal NO or a leak",
			fit->trumpet_misfit);
}

static void check_hold(const struct exhalation *breath, struct attempt *attempt)
{
	const double escaping_m3_s = exhalation_flow_in_hold(breath);

	if (breath->in.volume_m3 == 0 && !settings_given(&breath->trace->trial->settings, "held_s"))
		attempt_add_reason(
			attempt, &hold_assumed,
			"the file has no breath in, so the hold is taken as its first %.1f s; set held_s if it was longer",
			breath->hold_s);
	if (breath->hold_s < SHORTEST_HOLD_S)
		attempt_add_reason(attempt, &short_hold,
				   "it lasts %.1f s; alveolar NO needs 10 s to settle",
				   breath->hold_s);
	if (escaping_m3_s != 0)
		attempt_add_reason(
			attempt, &flow_in_hold,
			"the flow reads %.1f mL/s in the hold: gas leaks, or the zero has moved",
			escaping_m3_s / MILLILITRE);
}

void hold_describe(const struct hold_fit *fit, struct attempt *attempt)
{
	const enum no_model model = holds_model(fit, 1);

	for (int p = 0; p < NO_PARAMETERS; p++)
		result_add_headline(attempt->own, no_parameters[p].key, no_parameters[p].label,
				    no_parameters[p].unit, fit->by[model][p].value);
	check_hold(fit->breath, attempt);
	if (rises_late(fit))
		attempt_add_reason(
			attempt, &late_rise,
			"NO rises only after %.0f mL; the values are wrong unless gas_delay_s or apparatus_mL accounts for that",
			fit->front_m3 / MILLILITRE);
	(model == NO_AXIAL_DIFFUSION ? check_trumpet : check_two_compartments)(fit, attempt);
}
