// SPDX-License-Identifier: GPL-3.0-or-later
/* End-tidal volatile compounds by PTR-MS, at rest and at work (King et al. 2009). */
#include <math.h>

#include "methods/method.h"
#include "methods/voc/report.h"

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

static int analyse_parts(const struct trial *trials, size_t count, struct result *result,
			 struct error *error)
{
	struct window windows[STATES];
	struct voc_course course;
	int status = voc_course_build(&course, trials, count, result, error) ||
		     check_usable(&course, result, error) ||
		     windows_choose(windows, &course, result, error);

	if (!status) {
		voc_report(result, &course, windows);
		voc_plot(result, &course, windows);
	}
	voc_course_clear(&course);
	return status ? -1 : 0;
}

static int analyse(const struct trial *trial, struct result *result, struct error *error)
{
	return analyse_parts(trial, 1, result, error);
}

/* Each has its own count rates, and all or none have a flow. */
static bool are_repeats(const struct trial *trials, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!ions_present(&trials[i]) ||
		    !trial_signal(&trials[i], "flow") != !trial_signal(trials, "flow"))
			return false;
	return true;
}

#define WINDOW(state, usual)                                                                 \
	{ state "_from_s",                                                                   \
	  SETTING_NUMBER,                                                                    \
	  "s",                                                                               \
	  0,                                                                                 \
	  1e6,                                                                               \
	  .help = "From the test's start to the time averaged as " state " (default: " usual \
		  ")" },                                                                     \
	{                                                                                    \
		state "_to_s", SETTING_NUMBER, "s", 1, 1e6,                                  \
			.help = "The end of that time (default: a minute later)"             \
	}

static const struct setting_spec settings[] = {
	{ "compounds", SETTING_TEXT, .fallback = "isoprene,acetone",
	  .help = "As isoprene,methanol:mz=33:k=2.4, with any of mz, k (1e-9 cm3/s), factor, partition, room_cps, room_ppb" },
	{ "subtract_room", SETTING_FLAG, .fallback = "no",
	  .help = "Subtract the room's concentration from the breath's" },
	{ "inlet", SETTING_CHOICE, .choices = "auto|shutter|direct", .fallback = "auto",
	  .help = "Whether the PTR-MS samples behind a shutter, or sees whole breaths" },
	{ "tracer_mz", SETTING_NUMBER, "", 1, 2000,
	  .help = "The ion that shows the exhalations (default: 59, else the first compound's)" },
	{ "voc_delay_s", SETTING_NUMBER, "s", 0, 300,
	  .help = "How far the count rates lag the other signals (default: 10 behind a shutter, else 0)" },
	{ "co2_delay_s", SETTING_NUMBER, "s", 0, 300, .fallback = "45",
	  .help = "How far the CO2 behind the shutter lags" },
	{ "table_offset_s", SETTING_NUMBER, "s", -1e10, 1e10, .choices = "start", .fallback = "0",
	  .help = "Added to the times of further files; start lines up their first rows" },
	{ "dead_space_mL", SETTING_NUMBER, "mL", 0, 1000,
	  .help = "Anatomic and apparatus (default: 200, or 40 % of a smaller subject's breath)" },
	{ "rest_cardiac_output_L_min", SETTING_NUMBER, "L/min", 0.1, 30,
	  .help = "For the mixed venous concentration at rest, without a monitor" },
	{ "median_s", SETTING_INTEGER, "s", 1, 600, .fallback = "20",
	  .help = "The width of the median filter" },
	WINDOW("rest", "60"),
	WINDOW("work", "the first load's last minute"),
	WINDOW("supine", "that stage's last minute"),
	{ "drift_pressure_mbar", SETTING_NUMBER, "mbar", 0.5, 10, .fallback = "2.3",
	  .help = "In place of the signal" },
	{ "drift_temperature_C", SETTING_NUMBER, "°C", 0, 250, .fallback = "52",
	  .help = "In place of the signal" },
	{ "drift_voltage_V", SETTING_NUMBER, "V", 100, 2000, .fallback = "600",
	  .help = "In place of the signal" },
	{ "min_drift_pressure_mbar", SETTING_NUMBER, "mbar", 0, 10, .fallback = "2.2",
	  .help = "Readings below this are missing" },
	{ "drift_length_cm", SETTING_NUMBER, "cm", 1, 50, .fallback = "9.2",
	  .help = "The length of the drift tube" },
	{ "mobility_cm2_V_s", SETTING_NUMBER, "cm2/V/s", 1, 5, .fallback = "2.8",
	  .help = "The reduced mobility of the primary ion" },
	{ "isotope_ratio", SETTING_NUMBER, "", 1, 1e5, .fallback = "500",
	  .help = "The primary ion over the count rate at m/z 21" },
	{ "cluster_weight", SETTING_NUMBER, "", 0, 10, .fallback = "1",
	  .help = "How much the water cluster at m/z 37 adds to the primary ion" },
	{ "primary_cps", SETTING_NUMBER, "cps", 1, 1e12,
	  .help = "The count rate of H3O+, in place of m/z 21; 1e6 for normalised counts" },
	{ "transmission", SETTING_TEXT,
	  .help = "The analyser's relative transmission by mass, as 21:0.6,37:0.8,69:1 (default: even)" },
	{ 0 },
};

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
	.settings = settings,
	.sampling = SAMPLING_UNIFORM_IF_FLOW,
	.analyse = analyse,
	.analyse_trials = analyse_parts,
	.are_repeats = are_repeats,
};
