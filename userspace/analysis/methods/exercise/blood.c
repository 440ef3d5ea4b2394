// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/exercise/blood.h"

#include <math.h>

#include "analysis/prepare/conditions.h"
#include "core/base/units.h"

/* Our choice: what a blood gas analyser and a noisy exchange ratio explain. */
#define LEAST_DIFFERENCE_PA (-0.7 * KILOPASCAL)

static struct moment moment_near(const struct exercise_test *test, double time_s)
{
	const struct course *moving = &test->moving;
	size_t row = 0;

	while (row + 1 < moving->count && moving->of[Q_TIME][row] < time_s)
		row++;
	return fabs(moving->of[Q_TIME][row] - time_s) > (double)test->window ?
		       moment_unknown() :
		       course_row(moving, row);
}

/* The ideal alveolar gas equation, with arterial for alveolar CO2 (Riley and Cournand 1949). */
static double alveolar_o2_pa(const struct exercise_test *test, const struct moment *at)
{
	const double dry_pa = gas_dry_share(&test->prepared->trial) *
			      settings_number(test->settings, "pressure_kPa");
	const double o2 = test->inspired_o2, rer = at->of[Q_VCO2] / at->of[Q_VO2];

	return o2 * dry_pa - settings_number(test->settings, "paco2_kPa") * (o2 + (1 - o2) / rer);
}

/* Enghoff's form of Bohr's equation, less the apparatus on both sides of the sampling point. */
static double dead_share(const struct exercise_test *test, const struct moment *at)
{
	const double mixed_pa = at->of[Q_VCO2] / gas_to_stpd(&test->prepared->trial) /
				at->of[Q_VE] * settings_number(test->settings, "pressure_kPa");
	const double apparatus_m3 =
		settings_number(test->settings, "apparatus_mL") + test->prepared->reinspired_m3;
	const double tidal_m3 = isnan(at->of[Q_TIDAL]) ? at->of[Q_VE] / at->of[Q_RATE] :
							 at->of[Q_TIDAL];

	return 1 - mixed_pa / settings_number(test->settings, "paco2_kPa") -
	       (apparatus_m3 > 0 ? apparatus_m3 / tidal_m3 : 0);
}

int exercise_report_blood(const struct exercise_test *test, const struct moment *usual,
			  struct result *result, struct error *error)
{
	const double at_s = settings_number(test->settings, "blood_at_s");
	const struct moment at = isnan(at_s) ? *usual : moment_near(test, at_s);
	const double alveolar_pa = alveolar_o2_pa(test, &at), dead = dead_share(test, &at);
	const double difference_pa = alveolar_pa - settings_number(test->settings, "pao2_kPa");

	if (!settings_given(test->settings, "paco2_kPa"))
		return settings_given(test->settings, "pao2_kPa") ?
			       wrong_call(error, "AaDO2 needs paco2_kPa beside pao2_kPa") :
			       0;
	if (isnan(alveolar_pa)) {
		result_warn(
			result, "blood_gas",
			"The blood gases are not used: VO2 and VCO2 are unknown at their time; check blood_at_s");
		return 0;
	}
	result_add_value(result, "blood_time", "Time of the blood gases", "s", at.of[Q_TIME]);
	result_add_value(result, "alveolar_po2", "Ideal alveolar PO2", "kPa", alveolar_pa);
	result_add_value(result, "aado2", "AaDO2", "kPa", difference_pa);
	result_add_value(result, "functional_dead_space", "Functional dead space, VD/VT", "%",
			 dead);
	result_add_value(result, "arterial_end_tidal_co2", "Arterial less end-tidal PCO2", "kPa",
			 settings_number(test->settings, "paco2_kPa") - at.of[Q_PETCO2]);
	if (difference_pa < LEAST_DIFFERENCE_PA || dead < 0)
		result_warn(
			result, "blood_gas",
			"%s is negative, which no lung allows: check the blood gases, their time (blood_at_s) and pressure_kPa",
			dead < 0 ? "The dead space" : "AaDO2");
	else if (isnan(dead))
		result_warn(
			result, "blood_gas",
			"There is no functional dead space: it needs the ventilation, and with an apparatus the tidal volume");
	return 0;
}
