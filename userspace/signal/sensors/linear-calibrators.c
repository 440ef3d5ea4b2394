// SPDX-License-Identifier: GPL-3.0-or-later
/* Zero and span for the sensors of linear.c. */
#include <math.h>

#include "core/base/memory.h"
#include "signal/sensors/two-levels.h"

/* A sensor that is further than this from its calibration had the wrong input. */
#define LARGEST_FACTOR 2.0

static int fit_line(const struct calibrator *calibrator, const struct calibration_trial *trials,
		    size_t count, struct calibration *calibration, struct result *result,
		    struct error *error)
{
	static const struct two_levels_source source = { "zero-span", STAGE_ZERO, STAGE_SPAN,
							 "the zero, then the span" };
	const struct setting_spec *known = calibrator->settings;
	const char *section = calibrator->section, *unit = known->unit;
	double zero = settings_number(&trials->trial.settings, known[0].key);
	double span = settings_number(&trials->trial.settings, known[1].key);
	double old_zero, old_slope, slope;
	struct two_levels volts;

	if (!(span != zero) || isnan(span - zero))
		return wrong_call(error, "give two different known levels, as %s and %s",
				  known[0].key, known[1].key);
	if (two_levels_read(&volts, &source, trials, count, calibrator->signals->name, error) ||
	    calibration_number(calibration, section, "si_at_0_V", &old_zero, error) ||
	    calibration_number(calibration, section, "si_per_V", &old_slope, error))
		return -1;
	slope = (span - zero) / (volts.span - volts.zero);
	if (!isfinite(slope) ||
	    (!settings_flag(&trials->trial.settings, "new_sensor") &&
	     !(old_slope / slope > 1 / LARGEST_FACTOR && old_slope / slope < LARGEST_FACTOR)))
		return refuse(
			error,
			"the two levels differ by %.2f times what they should: check their order and %s, or set new_sensor=yes",
			old_slope / slope, known[1].key);
	if (two_levels_check_steady(&volts, error))
		return -1;

	calibration_set_number(calibration, section, "si_at_0_V", zero - slope * volts.zero);
	calibration_set_number(calibration, section, "si_per_V", slope);
	result_add_headline(result, "zero_before", "The zero read", unit,
			    old_zero + old_slope * volts.zero);
	result_add_headline(result, "span_before", "The span read", unit,
			    old_zero + old_slope * volts.span);
	result_add_value(result, "gain_error", "Error of the gain, now corrected", "%",
			 old_slope / slope - 1);
	result_add_value(result, "noise", "Noise of a sample, of the span", "%",
			 volts.noise / fabs(volts.span - volts.zero));
	return 0;
}

/* The keys end in the unit, as "span_ppb". The zero has a default where one is natural. */
#define ZERO_SPAN(typed, sensor, text, in_unit, suffix, most, usual_zero, shown)                 \
	.name = (typed), .summary = text ", from a zero and a span", .section = (sensor),        \
	.example = (shown), .protocol = "zero-span", .fit = fit_line,                            \
	.signals =                                                                               \
		(const struct signal_spec[]){ { "raw_" sensor, "V", .required = true }, { 0 } }, \
	.settings = (const struct setting_spec[])                                                \
	{                                                                                        \
		{ "zero_" suffix, SETTING_NUMBER, in_unit,    -(most),                           \
		  most,		  NULL,		  usual_zero, "The first known level" },         \
			{ "span_" suffix, SETTING_NUMBER, in_unit,                               \
			  -(most),	  most,		  .help = "The second known level" },    \
			{ "new_sensor", SETTING_FLAG, .fallback = "no",                          \
			  .help = "Accept any sensitivity, as for another make of sensor" },     \
			{ 0 },                                                                   \
	}

const struct calibrator no_calibrator = {
	ZERO_SPAN("no", "no", "The NO analyser", "ppb", "ppb", 1e5, "0", "--set span_ppb=800"),
};

const struct calibrator o2_calibrator = {
	ZERO_SPAN("o2", "o2", "The oxygen analyser", "%", "pct", 100, "0", "--set span_pct=20.95"),
};

const struct calibrator co_calibrator = {
	ZERO_SPAN("co", "co", "The CO analyser", "ppm", "ppm", 1e5, "0", "--set span_ppm=3000"),
};

const struct calibrator tracer_calibrator = {
	ZERO_SPAN("tracer", "tracer", "The tracer analyser", "%", "pct", 100, "0",
		  "--set span_pct=10"),
};

const struct calibrator mixed_o2_calibrator = {
	ZERO_SPAN("mixed-o2", "mixed_o2", "The mixing chamber's oxygen analyser", "%", "pct", 100,
		  "0", "--set zero_pct=16 --set span_pct=20.95"),
};

const struct calibrator mixed_co2_calibrator = {
	ZERO_SPAN("mixed-co2", "mixed_co2", "The mixing chamber's CO2 analyser", "%", "pct", 100,
		  "0", "--set span_pct=5"),
};

const struct calibrator mouth_pressure_calibrator = {
	ZERO_SPAN("mouth-pressure", "mouth_pressure", "Pressure at the mouth", "kPa", "kPa", 50,
		  "0", "--set span_kPa=2"),
};

const struct calibrator oesophageal_pressure_calibrator = {
	ZERO_SPAN("oesophageal-pressure", "oesophageal_pressure", "Oesophageal pressure", "kPa",
		  "kPa", 50, "0", "--set span_kPa=2"),
};

const struct calibrator box_pressure_calibrator = {
	ZERO_SPAN("box-pressure", "box_pressure", "Pressure in the body box", "Pa", "Pa", 5000, "0",
		  "--set span_Pa=100"),
};

const struct calibrator fork_pressure_calibrator = {
	ZERO_SPAN("fork-pressure", "fork_pressure", "Absolute pressure in the fork's cell", "kPa",
		  "kPa", 300, NULL, "--set zero_kPa=90 --set span_kPa=101.3"),
};

const struct calibrator airway_pressure_calibrator = {
	ZERO_SPAN("airway-pressure", "airway_pressure", "Absolute pressure in the lasers' cell",
		  "kPa", "kPa", 300, NULL, "--set zero_kPa=90 --set span_kPa=101.3"),
};

const struct calibrator fork_temperature_calibrator = {
	ZERO_SPAN("fork-temperature", "fork_temperature", "Temperature of the fork's cell", "°C",
		  "C", 100, NULL, "--set zero_C=20 --set span_C=37"),
};

const struct calibrator airway_temperature_calibrator = {
	ZERO_SPAN("airway-temperature", "airway_temperature", "Temperature in the lasers' cell",
		  "°C", "C", 100, NULL, "--set zero_C=20 --set span_C=37"),
};
