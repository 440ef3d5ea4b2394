// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/methods/cardiac-output/report.h"

/* From an infant to an athlete at work, with room to spare. */
#define LEAST_BLOOD_FLOW (0.2 * LITRE / MINUTE)
#define MOST_BLOOD_FLOW	 (55 * LITRE / MINUTE)
#define LEAST_FRC	 (0.04 * LITRE)
#define MOST_FRC	 (12 * LITRE)

const char *const tracer_label[TRACERS] = { "Acetylene", "Methane" };

int report_headlines(double blood_flow_m3_s, double frc_m3, const struct settings *settings,
		     struct result *result, struct error *error)
{
	const double lung_m3 = frc_m3 - settings_number(settings, "apparatus_mL");

	if (!(blood_flow_m3_s > LEAST_BLOOD_FLOW && blood_flow_m3_s < MOST_BLOOD_FLOW &&
	      lung_m3 > LEAST_FRC && lung_m3 < MOST_FRC))
		return refuse(
			error,
			"the wash-in is not a person's: it gives %.3g L/min in a lung of %.3g L; check the units, and which tracer is which",
			blood_flow_m3_s * MINUTE / LITRE, lung_m3 / LITRE);
	result_add_headline(result, "cardiac_output", "Cardiac output", "L/min", blood_flow_m3_s);
	result_add_headline(result, "lung_volume", "Lung volume (FRC)", "L", lung_m3);
	return 0;
}
