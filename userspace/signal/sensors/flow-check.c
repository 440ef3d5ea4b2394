// SPDX-License-Identifier: GPL-3.0-or-later
/* The daily check of the pneumotachograph with a syringe (ATS/ERS 2019). It changes no gain. */
#include <math.h>
#include <string.h>

#include "core/base/date.h"
#include "signal/sensors/syringe.h"

#define SECTION PNEUMOTACH_SECTION CHECK_SUFFIX

enum {
	REMEMBERED = 30
};

struct history {
	double dates_s[REMEMBERED], errors[REMEMBERED];
	size_t count;
};

static struct history load_history(const struct calibration *calibration)
{
	struct history history = { 0 };
	struct error absent;
	int dates = calibration_array(calibration, SECTION, "dates_s", history.dates_s, REMEMBERED,
				      &absent);

	if (dates > 0 && dates == calibration_array(calibration, SECTION, "errors", history.errors,
						    REMEMBERED, &absent))
		history.count = (size_t)dates;
	return history;
}

static void remember(struct history *history, time_t date, double error)
{
	if (history->count == REMEMBERED) {
		history->count--;
		memmove(history->dates_s, history->dates_s + 1, history->count * sizeof(double));
		memmove(history->errors, history->errors + 1, history->count * sizeof(double));
	}
	history->dates_s[history->count] = (double)date;
	history->errors[history->count++] = error;
}

static void report_history(struct result *result, const struct history *history)
{
	static const struct column_spec columns[] = {
		{ "date", "Date" },
		{ "largest_error", "Largest error", "%" },
		{ 0 },
	};
	struct table *table = result_add_table(result, "checks", "The latest checks", columns);
	double ago_s[REMEMBERED];

	for (size_t i = 0; i < history->count; i++) {
		ago_s[i] = history->dates_s[i] - history->dates_s[history->count - 1];
		table_add_row(table);
		table_set_text(table, "date", date_format((time_t)history->dates_s[i]).text);
		table_set(table, "largest_error", history->errors[i]);
	}
	if (history->count > 1)
		plot_add_curve(result_add_plot(result, "checks", "The latest checks",
					       AXIS("Time", "days"), AXIS("Largest error", "%")),
			       "", CURVE_POINTS, ago_s, history->errors, history->count);
}

static void conclude(const struct trial *trial, double worst, struct calibration *calibration,
		     struct result *result)
{
	double tolerance = settings_number(&trial->settings, "tolerance_pct");
	struct history history = load_history(calibration);
	bool passed = fabs(worst) <= tolerance;
	time_t date;

	result_add_headline(result, "largest_error", "Largest error", "%", worst);
	result_add_finding(result, "check", "Check", "%s", passed ? "passed" : "failed");
	if (!passed)
		result_warn(
			result, "check_failed",
			"a stroke is off by %.1f %%, and %g %% are allowed; clean the screen, look for a leak, and calibrate",
			worst / PERCENT, tolerance / PERCENT);
	remember(&history, date_parse(trial->started, &date) ? date : time(NULL), worst);
	report_history(result, &history);
	calibration_set_number(calibration, SECTION, CHECK_PASSED, passed);
	calibration_set_array(calibration, SECTION, "dates_s", history.dates_s, history.count);
	calibration_set_array(calibration, SECTION, "errors", history.errors, history.count);
}

static int check_flow(const struct calibrator *calibrator, const struct calibration_trial *trials,
		      size_t count, struct calibration *calibration, struct result *result,
		      struct error *error)
{
	struct pneumotach_response response;
	struct syringe_strokes strokes;
	int status;

	if (!calibration_date(calibration, PNEUMOTACH_SECTION))
		return refuse(
			error,
			"there is no calibration of the flow to check; run 'breathcart calibrate flow'");
	if (pneumotach_load(&response, calibration, error))
		return -1;
	status = syringe_read(&strokes, trials, count, response.v_per_m3_s, result, error);
	if (!status) {
		conclude(&trials[count - 1].trial, syringe_report(&strokes, &response, result),
			 calibration, result);
		result_add_value(result, "zero_change", "The zero has moved by", "mL/s",
				 (strokes.zero_v - response.zero_v) / response.v_per_m3_s);
		calibration_set_number(calibration, PNEUMOTACH_SECTION, "zero_V", strokes.zero_v);
	}
	syringe_clear(&strokes);
	return status;
}

static const struct setting_spec settings[] = {
	SYRINGE_SETTING,
	{ "tolerance_pct", SETTING_NUMBER, "%", 0.1, 10, .fallback = "3",
	  .help = "How far any stroke may be off" },
	{ 0 },
};

const struct calibrator flow_check_calibrator = {
	.name = "flow-check",
	.summary = "The daily check of the pneumotachograph with a syringe",
	.example = "--set room_temperature_C=21.5",
	.section = SECTION,
	.protocol = "syringe-check",
	.signals = syringe_signals,
	.settings = settings,
	.fit = check_flow,
};
