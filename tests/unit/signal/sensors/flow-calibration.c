// SPDX-License-Identifier: GPL-3.0-or-later
/* From simulated syringe strokes to a calibration file, its check, its log and its use. */
#include <stdio.h>

#include "core/base/text.h"
#include "core/result/json.h"
#include "files/import/importer.h"
#include "instrument/calibrate/calibrate.h"
#include "signal/sensors/pneumotach.h"
#include "signal/sensors/standard-cart.h"
#include "tests/support/simulate.h"

#define BENT  "flow_nonlinearity_pct=8 flow_gain_pct=-3 flow_offset_mL_s=12"
#define DAY_S 86400

static struct result *try_calibrate(const char *sensor, const char *const *paths, const char *file,
				    const char *words, struct error *error)
{
	struct settings pairs = { 0 };
	struct calibration_job job = { calibrator_find(sensor, error), paths, paths[1] ? 2 : 1,
				       &pairs, file };
	struct result *result;

	put_pairs(&pairs, words);
	job.reader = import_any;
	result = calibration_run(&job, error);
	settings_clear(&pairs);
	return result;
}

static struct result *calibrate(const char *sensor, const char *path, const char *file)
{
	struct error error;
	struct result *result =
		try_calibrate(sensor, (const char *[]){ path, NULL }, file, NULL, &error);

	assert_succeeds(result ? 0 : -1, &error);
	return result;
}

static void assert_calibration_refused(const char *sensor, const char *path, const char *words,
				       const char *cause)
{
	const char *file = scratch_path("refused.json");
	struct error error;

	assert_null(try_calibrate(sensor, (const char *[]){ path, NULL }, file, words, &error));
	assert_contains(error.text, cause);
	assert_null(calibration_load(file, &error));
}

static struct calibration *load(const char *file)
{
	struct error error;
	struct calibration *calibration = calibration_load(file, &error);

	assert_succeeds(calibration ? 0 : -1, &error);
	return calibration;
}

/* Over 0.5 to 12 L/s each way, for the sensor that BENT describes. */
static double worst_error(const char *file)
{
	struct calibration *calibration = load(file);
	struct pneumotach_response response;
	struct error error;
	double worst = 0;

	assert_succeeds(pneumotach_load(&response, calibration, &error), &error);
	for (int step = -24; step <= 24; step++) {
		double flow = step * 0.5 * LITRE, bend = 1 + 0.08 * abs(step) / 24;
		double volts = PNEUMOTACH_V_PER_M3_S * (0.97 * flow * bend + 12 * MILLILITRE);
		double straight = (volts - response.zero_v) / response.v_per_m3_s;
		double gain = pneumotach_gain_at(
			&response.gains[step > 0 ? FLOW_EXPIRED : FLOW_INSPIRED], fabs(straight));

		if (step)
			worst = fmax(worst, fabs(straight * gain / flow - 1));
	}
	calibration_free(calibration);
	return worst;
}

static int calibrate_once(void **state)
{
	const char *file = scratch_path("bent.json");

	result_free(calibrate("flow", simulate_file("syringe", BENT, "bent.bcr", NULL), file));
	*state = (void *)file;
	return 0;
}

static void a_bent_sensor_reads_within_1_percent(void **state)
{
	printf("# 8 %% non-linearity: at worst %.2f %% after calibration\n",
	       100 * worst_error(*state));
	assert_true(worst_error(*state) < 0.01);
}

static void a_table_will_do_and_a_short_stroke_is_left_out(void **state)
{
	const char *file = scratch_path("short.json");
	struct result *result = calibrate(
		"flow",
		simulate_file("syringe", BENT " short_stroke=18 noise=yes", "short.csv", NULL),
		file);

	assert_true(result_flagged(result, "left_out"));
	assert_true(worst_error(file) < 0.01);
	result_free(result);
}

static void a_recording_is_analysed_again_with_a_later_calibration(void **state)
{
	struct result *truth, *result;
	const char *path = simulate_file("spirometry", BENT " blows=1", "blow.bcr", &truth);
	autofree char *words = xasprintf("calibration=%s", (const char *)*state);

	result = analyse_file("spirometry", path, NULL);
	assert_true(result_number(result, "pef") > 1.02 * result_number(truth, "pef"));
	result_free(result);
	result = analyse_file("spirometry", path, words);
	assert_within_percent(result_number(result, "pef"), result_number(truth, "pef"), 0.5);
	assert_within_percent(result_number(result, "fvc"), result_number(truth, "fvc"), 0.5);
	assert_within_percent(result_number(result, "fivc"), result_number(truth, "fvc"), 0.5);
	assert_contains(result->inputs->calibration, "bent.json");
	result_free(result);
	result_free(truth);
}

/* What a recording of today would be told, or NULL. */
static char *warning_of(const char *file)
{
	struct calibration *calibration = load(file);
	char *warning = sensor_calibration_warning(sensor_find("flow"), calibration, time(NULL));

	calibration_free(calibration);
	return warning;
}

static void assert_warns(const char *file, const char *text)
{
	autofree char *warning = warning_of(file);

	assert_non_null(warning);
	assert_contains(warning, text);
}

static void check(const char *file, const char *words, const char *outcome)
{
	struct result *result = calibrate(
		"flow-check", simulate_file("syringe-check", words, "check.csv", NULL), file);

	assert_string_equal(result_finding(result, "check"), outcome);
	result_free(result);
}

static void assert_logged(const char *file, const char *const *outcomes)
{
	autofree char *path = xasprintf("%s.log", file);
	FILE *log = fopen(path, "r");

	assert_non_null(log);
	for (; *outcomes; outcomes++) {
		json_t *entry = json_loadf(log, JSON_DISABLE_EOF_CHECK, NULL);
		autofree char *text = json_dumps(entry, 0);

		assert_non_null(text);
		assert_contains(text, *outcomes);
		json_decref(entry);
	}
	fclose(log);
}

static void a_check_renews_or_discredits_a_calibration(void **state)
{
	const char *file = scratch_path("old.json");
	struct calibration *calibration = load(*state);
	struct error error;

	calibration_stamp(calibration, "flow", time(NULL) - 10 * DAY_S, "");
	assert_succeeds(calibration_save(calibration, file, &error), &error);
	calibration_free(calibration);
	assert_warns(file, "10.0 days");
	check(file, BENT, "passed");
	assert_null(warning_of(file));
	check(file, "flow_nonlinearity_pct=8 flow_gain_pct=1", "failed");
	assert_warns(file, "failed its check");
	assert_logged(file, (const char *[]){ "passed", "failed", NULL });
}

static void wrong_strokes_are_refused_and_logged(void **state)
{
	const char *small = simulate_file("syringe-check", "syringe_L=2", "small.csv", NULL);

	assert_calibration_refused("flow", small, NULL, "reads 0.67 times the syringe");
	assert_calibration_refused("flow", small, "syringe_L=7", "is syringe_L right");
	assert_calibration_refused("flow-check", small, NULL, "no calibration of the flow");
	assert_logged(scratch_path("refused.json"),
		      (const char *[]){ "0.67 times", "whole strokes", "no calibration", NULL });
}

static const char *level_file(const char *name, double volts)
{
	autofree char *text = xstrdup("time_s,raw_no_V\n");

	for (int i = 0; i < 100; i++)
		text_append(&text, "%g,%g\n", 0.1 * i, volts);
	return scratch_file(name, text);
}

static void two_levels_give_an_analyser_its_line(void **state)
{
	const char *paths[] = { level_file("zero.csv", 0.01), level_file("span.csv", 0.65), NULL };
	const char *swapped[] = { paths[1], paths[0], NULL }, *file = scratch_path("no.json");
	struct error error;
	struct result *result = try_calibrate("no", paths, file, "span_ppb=800", &error);
	struct calibration *calibration;
	double number;

	assert_succeeds(result ? 0 : -1, &error);
	assert_near(result_number(result, "gain_error"), -20, 1e-6);
	calibration = load(file);
	assert_succeeds(calibration_number(calibration, "no", "si_per_V", &number, &error), &error);
	assert_near(number / PPB, 1250, 1e-6);
	assert_succeeds(calibration_number(calibration, "no", "si_at_0_V", &number, &error),
			&error);
	assert_near(number / PPB, -12.5, 1e-6);
	assert_null(try_calibrate("no", swapped, file, "span_ppb=800", &error));
	assert_contains(error.text, "check their order");
	assert_null(try_calibrate("no", paths, file, NULL, &error));
	assert_true(error.wrong_call);
	calibration_free(calibration);
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_bent_sensor_reads_within_1_percent),
		cmocka_unit_test(a_table_will_do_and_a_short_stroke_is_left_out),
		cmocka_unit_test(a_recording_is_analysed_again_with_a_later_calibration),
		cmocka_unit_test(a_check_renews_or_discredits_a_calibration),
		cmocka_unit_test(wrong_strokes_are_refused_and_logged),
		cmocka_unit_test(two_levels_give_an_analyser_its_line),
	};

	return cmocka_run_group_tests(tests, calibrate_once, NULL);
}
