// SPDX-License-Identifier: GPL-3.0-or-later
/* End-tidal volatile compounds by PTR-MS, at rest and at work (King et al. 2009). */
#include <math.h>

#include "analysis/methods/method.h"
#include "analysis/methods/voc/report.h"

static int check_usable(const struct voc_course *course, const struct result *result,
			struct error *error)
{
	if (course->exhalations.count)
		return 0;
	for (size_t i = 0; i < course->ions.count; i++)
		if (!isnan(course->profiles[i].mean))
			return 0;
	error_set(error, false, "no count rate gives a concentration, after the delay of %g s",
		  course->delay_s);
	for (size_t i = 0; i < result->warning_count; i++)
		error_set(error, false, "%s\n  note: %s", error->text, result->warnings[i].text);
	return -1;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	struct window windows[STATES];
	struct voc_course course;
	int status = voc_course_build(&course, prepared, result, error) ||
		     check_usable(&course, result, error) ||
		     windows_choose(windows, &course, result, error);

	if (!status) {
		voc_report(result, &course, windows);
		voc_plot(result, &course, windows);
	}
	voc_course_clear(&course);
	return status ? -1 : 0;
}

/* Repeated trials each have their own count rates, and all or none have a flow. */
static bool are_parts(const struct trial *trials, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!ions_present(&trials[i]) ||
		    !trial_signal(&trials[i], "flow") != !trial_signal(trials, "flow"))
			return true;
	return false;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(false),
	{ "mz*", "", .help = "Count rates: mz21, mz37, mz18, mz32, and the compounds'" },
	{ "m/z*", "", .help = "The same, as 'm/z 59'", .table_only = true },
	{ "drift_pressure", "mbar", .help = "Pressure in the drift tube" },
	{ "drift_temperature", "°C", .help = "Its temperature" },
	{ "drift_voltage", "V", .help = "The voltage along it" },
	GAS_SIGNAL("sampled_co2", "%", false, "CO2 behind the shutter"),
	{ "work_rate", "W", .help = "The ergometer's load" },
	{ "alveolar_ventilation", "L/min", .help = "In place of flow", .table_only = true },
	{ "tidal_volume", "L", .help = "In place of flow", .table_only = true },
	{ "cardiac_output", "L/min", .aliases = "co", .help = "For Farhi's equation" },
	{ "heart_rate", "1/min", .help = "Heart rate" },
	{ "stroke_volume", "mL", .help = "Stroke volume" },
	{ "rr_interval", "ms", .help = "The time between heartbeats" },
	{ "systolic_pressure", "mmHg", .help = "Systolic blood pressure" },
	{ "diastolic_pressure", "mmHg", .help = "Diastolic blood pressure" },
	{ "peripheral_resistance", "dyn s/cm5", .help = "Total peripheral resistance" },
	{ 0 },
};

const struct method voc_method = {
	.name = "voc",
	.title = "Volatile compounds in breath",
	.summary =
		"Isoprene, acetone or any compound by PTR-MS, with molar flow, at rest and at work",
	.example = "flow.bcr ptrms.csv --set dead_space_mL=180",
	.signals = signals,
	.settings = voc_settings,
	.sampling = SAMPLING_UNIFORM_IF_FLOW,
	.preparation = { SEGMENTS_BREATHS_IF_ANY },
	.measure = measure,
	.are_parts = are_parts,
};
