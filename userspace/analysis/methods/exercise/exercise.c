// SPDX-License-Identifier: GPL-3.0-or-later
/* Ergospirometry: Schlegelmilch and Kramme (2011), section 8.2.5. */
#include <math.h>

#include "analysis/methods/exercise/blood.h"
#include "analysis/methods/exercise/exchange.h"
#include "analysis/methods/exercise/heart.h"
#include "analysis/methods/exercise/panels.h"
#include "analysis/methods/exercise/report.h"
#include "analysis/methods/method.h"

#include "core/base/units.h"

#include "core/numeric/series.h"

/* Our choices: what lies beyond these is a wrong unit or no test. Steps are between rows, on average. */
#define FEWEST_BREATHS	3
#define LONGEST_TEST_S	(48 * 3600.0)
#define LONGEST_STEP_S	90.0
#define SHORTEST_STEP_S 0.005
#define LEAST_VO2_M3_S	(5 * MILLILITRE / MINUTE)

/* The peak over the lowest VO2 before it. Our choice: unloaded cycling nearly doubles it. */
#define INCREMENTAL_RISE 1.8

/* Keeps from_s to to_s. A load or speed that is zero throughout was not connected. */
static void select_span(struct course *breaths, const struct settings *settings)
{
	double from_s = settings_number(settings, "from_s"),
	       to_s = settings_number(settings, "to_s");
	struct course kept = { 0 };

	for (int q = Q_WORK; q <= Q_SPEED && breaths->count; q++) {
		double *values = breaths->of[q];
		bool unused = values[series_argmax(values, breaths->count)] == 0;

		for (size_t i = 0; i < breaths->count && unused; i++)
			values[i] = NAN;
	}
	for (size_t i = 0; i < breaths->count; i++) {
		struct moment row = course_row(breaths, i);

		if (!(row.of[Q_TIME] < from_s) && !(row.of[Q_TIME] > to_s))
			course_append(&kept, &row);
	}
	course_clear(breaths);
	*breaths = kept;
}

static int check_span(const struct course *breaths, struct error *error)
{
	double span_s, step_s;

	if (breaths->count < FEWEST_BREATHS)
		return refuse(error, "there are %zu breaths to analyse, and gas exchange needs %d",
			      breaths->count, FEWEST_BREATHS);
	span_s = breaths->of[Q_TIME][breaths->count - 1] - breaths->of[Q_TIME][0];
	step_s = span_s / (double)(breaths->count - 1);
	if (step_s > LONGEST_STEP_S || step_s < SHORTEST_STEP_S || span_s > LONGEST_TEST_S ||
	    span_s < 2)
		return refuse(
			error,
			"the rows are %.3g s apart and last %.4g s, which is implausible: check the unit of the time, and that a spreadsheet has not turned m:ss into h:mm",
			step_s, span_s);
	return 0;
}

static int find_peak(struct exercise_test *test, struct result *result, struct error *error)
{
	double vo2;

	test->window = (size_t)settings_number(test->settings, "average_s");
	if (test->window > test->seconds.count) {
		test->window = test->seconds.count;
		result_warn(result, "short_test",
			    "The test is shorter than average_s: peaks are means of its %zu s",
			    test->window);
	}
	test->moving = course_averaged(&test->seconds, test->window, 1);
	test->peak = series_argmax(test->moving.of[Q_VO2], test->moving.count);
	vo2 = test->moving.of[Q_VO2][test->peak];
	if (isnan(vo2))
		return refuse(error, "gaps leave no %zu s with oxygen uptake", test->window);
	if (vo2 < LEAST_VO2_M3_S)
		return refuse(
			error,
			"no oxygen is taken up (%.0f mL/min at most): check the oxygen signal, and the setting inspiration",
			unit_from_si(vo2, "mL/min"));
	return 0;
}

static bool is_incremental(const struct exercise_test *test)
{
	const double *vo2 = test->moving.of[Q_VO2];

	if (!settings_is(test->settings, "test", "auto"))
		return settings_is(test->settings, "test", "incremental");
	return vo2[test->peak] > INCREMENTAL_RISE * vo2[series_argmin(vo2, test->peak + 1)];
}

static int run_test(struct exercise_test *test, struct result *result, struct error *error)
{
	size_t outliers = 0;
	struct moment usual;
	bool incremental;

	if (exchange_measure(test, result, error))
		return -1;
	select_span(&test->breaths, test->settings);
	if (check_span(&test->breaths, error))
		return -1;
	if (settings_flag(test->settings, "reject_outliers"))
		outliers = course_reject_outliers(&test->breaths);
	heart_rate_check(&test->breaths, result);
	test->seconds = course_by_second(&test->breaths);
	if (find_peak(test, result, error))
		return -1;

	incremental = is_incremental(test);
	result_add_finding(result, "test", "Test", "%s", incremental ? "incremental" : "steady");
	exercise_report_peak(test, result);
	if (incremental) {
		thresholds_find(&test->thresholds, &test->seconds, test->peak + test->window,
				test->settings, result);
		exercise_report_incremental(test, result);
	}
	exercise_report_means(test, !incremental, result);
	usual = incremental ? course_row(&test->moving, test->peak) : exercise_mean(test);
	if (exercise_report_blood(test, &usual, result, error))
		return -1;
	result_add_value(result, "outliers", "Stray breaths left out", "", (double)outliers);
	exercise_report_tables(test, result);
	panels_add(result, &test->seconds, &test->thresholds, exercise_mvv(test->settings));
	return 0;
}

static int measure(const struct prepared *prepared, struct result *result, struct error *error)
{
	struct exercise_test test = {
		.prepared = prepared,
		.settings = &prepared->trial.settings,
		.thresholds = { .v_slope.x = NAN,
				.compensation.x = NAN,
				.first = moment_unknown(),
				.second = moment_unknown() },
	};
	int status = run_test(&test, result, error);

	course_clear(&test.breaths);
	course_clear(&test.seconds);
	course_clear(&test.moving);
	course_clear(&test.thresholds.ramp);
	return status;
}

static const struct signal_spec signals[] = {
	FLOW_SIGNAL(false),
	GAS_SIGNAL("o2", "%", false, "Oxygen at the mouth"),
	GAS_SIGNAL("co2", "%", false, "Carbon dioxide at the mouth"),
	GAS_SIGNAL("mixed_o2", "%", false, "Oxygen in a mixing chamber, dried"),
	GAS_SIGNAL("mixed_co2", "%", false, "Carbon dioxide in a mixing chamber, dried"),
	{ "vo2", "mL/min", .help = "Oxygen uptake, STPD, in a table of breaths" },
	{ "vco2", "mL/min", .help = "CO2 output, STPD, in a table of breaths" },
	{ "ve", "L/min", .help = "Ventilation, BTPS, in a table of breaths" },
	{ "tidal_volume", "L", .help = "In a table of breaths" },
	{ "breathing_rate", "1/min", .help = "In a table of breaths" },
	{ "end_tidal_o2", "kPa", .help = "In a table of breaths" },
	{ "end_tidal_co2", "kPa", .help = "In a table of breaths" },
	{ "heart_rate", "1/min", .help = "From an ECG or a chest strap" },
	{ "work_rate", "W",
	  .help = "Load of the ergometer (default: that of the recording's stages)" },
	{ "speed", "km/h", .help = "Speed of the treadmill" },
	{ 0 },
};

/* A test by the mixing chamber needs neither. */
static const struct alignment alignments[] = { { "co2", .is_secondary = true },
					       { "o2", .is_secondary = true },
					       { 0 } };

const struct method exercise_method = {
	.name = "exercise",
	.title = "Exercise test",
	.summary =
		"Oxygen uptake, ventilatory thresholds and energy, from raw signals or a cart's export",
	.example = "ramp.xlsx --set weight_kg=72 --set fev1_L=3.9 --report ramp.pdf",
	.signals = signals,
	.settings = exercise_settings,
	.sampling = SAMPLING_UNIFORM_IF_FLOW,
	.preparation = { SEGMENTS_BREATHS_IF_ANY, alignments, .counts_calibration = true },
	.measure = measure,
	.rules = { .same_findings = "test|source" },
};
