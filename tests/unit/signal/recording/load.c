// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/base/clock.h"
#include "core/base/text.h"
#include "core/catalogue/settings.h"
#include "files/import/importer.h"
#include "signal/recording/recording.h"
#include "signal/sensors/live.h"
#include "signal/sensors/standard-cart.h"
#include "tests/support/analyse.h"

#define ROWS 2000

/* Both ADCs see one ramp of pressure, the second by a clock that is 1 % fast. */
#define RAMP_PA_S 1000.0

struct flaws {
	int64_t gap_from, gap_rows; /* Of the first ADC. */
	int64_t clipped_row; /* 0 for none. */
	struct live *live; /* Also gets the rows, and leaves its pressures here. */
	double live_pa[ROWS];
};

static const struct signal_spec pressures[] = {
	{ "mouth_pressure", "kPa", .required = true },
	{ "oesophageal_pressure", "kPa", .required = true },
	{ 0 },
};

static void add_rows(struct recorder *recorder, const struct layout *layout, struct flaws *flaws,
		     int64_t index)
{
	for (size_t stream = 0; stream < 2; stream++) {
		double time_s = (double)index / ADC_RATE_HZ / (stream ? 1.01 : 1), raw[8] = { 0 };
		struct row row = { index,
				   llround((time_s + layout->streams[stream].delay_s) * NS_PER_S),
				   raw };

		raw[2] = round(RAMP_PA_S * time_s / MOUTH_PRESSURE_PA_PER_V / ADC_V_PER_COUNT);
		if (!stream && index && index == flaws->clipped_row)
			raw[2] = ADC_HIGHEST_COUNT;
		if (!stream && index >= flaws->gap_from &&
		    index < flaws->gap_from + flaws->gap_rows)
			continue;
		recorder_add_row(recorder, stream, &row);
		if (flaws->live) {
			live_push(flaws->live, stream, &row);
			flaws->live_pa[index] = live_signal_at(flaws->live, 0)->value;
		}
	}
}

static const char *record(const char *name, struct flaws *flaws, bool live)
{
	const char *path = scratch_path("%s", name);
	struct layout layout = { 0 };
	struct settings settings = { 0 };
	const struct recording_header header = { "tidal", NULL, 1700000000, 0,
						 &layout, NULL, &settings };
	struct recorder *recorder;
	struct error error;

	standard_cart_add(&layout, "adc");
	standard_cart_add(&layout, "adc-airway");
	put_pairs(&settings, "age=40 height_cm=165");
	if (live) {
		flaws->live = live_new(&(struct live_setup){ &layout, NULL, &settings }, &error);
		assert_non_null(live_want(flaws->live, "mouth_pressure", &error));
	}
	recorder = recorder_create(path, &header, &error);
	for (int64_t i = 0; i < ROWS; i++) {
		add_rows(recorder, &layout, flaws, i);
		if (i % 250 == 249)
			assert_succeeds(recorder_commit(recorder, &error), &error);
	}
	assert_succeeds(recorder_close(recorder, "finished", &error), &error);
	live_free(flaws->live);
	layout_clear(&layout);
	settings_clear(&settings);
	return path;
}

static int try_import(const struct import_request *request, const char *words, struct trial *trial,
		      struct error *error)
{
	struct settings settings = { .tables = { subject_settings, room_settings,
						 input_settings } };
	int status;

	put_pairs(&settings, words);
	status = import_trial(request, &settings, trial, error);
	settings_clear(&settings);
	return status;
}

static struct trial import(const char *path, enum sampling sampling, const char *words)
{
	struct trial trial;
	struct error error;

	assert_succeeds(try_import(&(struct import_request){ path, pressures, sampling }, words,
				   &trial, &error),
			&error);
	return trial;
}

static const char *warning(const struct trial *trial, const char *flag)
{
	for (size_t i = 0; i < trial->warning_count; i++)
		if (text_equal(trial->warnings[i].flag, flag))
			return trial->warnings[i].text;
	return "";
}

/* A count is 0.003 Pa, and samples within 20 us, or 0.02 Pa, are of one instant. */
static size_t count_missing_of_ramp(const struct trial *trial, const char *name, double gain)
{
	const double *values = trial_signal(trial, name);
	size_t missing = 0;

	for (size_t i = 0; i < trial->count; i++) {
		if (isnan(values[i]))
			missing++;
		else
			assert_near(values[i], gain * RAMP_PA_S * trial_time(trial, (double)i),
				    0.025);
	}
	return missing;
}

static void two_clocks_meet_on_one_time_base(void **state)
{
	struct trial trial = import(record("clocks.bcr", &(struct flaws){ 0 }, false),
				    SAMPLING_UNIFORM, "age=41");

	assert_near(trial.rate_hz, 500, 1e-6);
	assert_near((double)trial.count, ROWS / 1.01, 2);
	assert_int_equal(count_missing_of_ramp(&trial, "mouth_pressure", 1), 0);
	assert_int_equal(count_missing_of_ramp(&trial, "oesophageal_pressure", 1), 0);
	assert_string_equal(trial.started, "2023-11-14T22:13:20Z");
	assert_string_equal(settings_text(&trial.settings, "age"), "41");
	assert_string_equal(settings_text(&trial.settings, "height_cm"), "165");
	assert_contains(warning(&trial, "uncalibrated"), "mouth_pressure");
	assert_string_equal(warning(&trial, "gap"), "");
	trial_clear(&trial);
}

static void a_gap_is_never_bridged(void **state)
{
	struct trial trial = import(record("gap.bcr", &(struct flaws){ 740, 20 }, false),
				    SAMPLING_UNIFORM, NULL);
	const struct event *gap = trial_next_event(&trial, NULL, "gap");

	assert_int_equal(count_missing_of_ramp(&trial, "mouth_pressure", 1), 20);
	assert_int_equal(count_missing_of_ramp(&trial, "oesophageal_pressure", 1), 0);
	assert_near(gap->time_s, 1.48, 0.0021);
	assert_near(gap->value, 0.04, 0.0021);
	assert_contains(warning(&trial, "gap"), "'adc' has a gap");
	trial_clear(&trial);
}

static void a_clipped_count_is_no_value(void **state)
{
	struct trial trial =
		import(record("clipped.bcr", &(struct flaws){ .clipped_row = 500 }, false),
		       SAMPLING_UNIFORM, NULL);

	assert_int_equal(count_missing_of_ramp(&trial, "mouth_pressure", 1), 1);
	assert_contains(warning(&trial, "clipped"), "at 1.00 s");
	trial_clear(&trial);
}

static void a_method_gets_the_samples_that_the_protocol_saw(void **state)
{
	struct flaws flaws = { 0 };
	struct trial trial = import(record("live.bcr", &flaws, true), SAMPLING_AS_RECORDED, NULL);

	assert_int_equal(trial.count, ROWS);
	assert_memory_equal(trial_signal(&trial, "mouth_pressure"), flaws.live_pa,
			    sizeof(flaws.live_pa));
	trial_clear(&trial);
}

static void a_later_calibration_converts_the_counts_again(void **state)
{
	const char *file = scratch_file(
		"later.json",
		"{\"format\": \"breathcart-calibration\", \"version\": 1, \"sensors\": {\"mouth_pressure\":"
		"{\"date\": \"2020-01-01\", \"values\": {\"si_at_0_V\": 0, \"si_per_V\": 30000}}}}");
	autofree char *words = xasprintf("calibration=%s", file);
	struct trial trial =
		import(record("again.bcr", &(struct flaws){ 0 }, false), SAMPLING_UNIFORM, words);

	assert_int_equal(count_missing_of_ramp(&trial, "mouth_pressure", 1.5), 0);
	assert_contains(trial.calibration, "mouth_pressure 2020-01-01");
	assert_contains(warning(&trial, "stale_calibration"), "mouth_pressure");
	trial_clear(&trial);
}

static void a_missing_signal_is_named(void **state)
{
	static const struct signal_spec density[] = { { "molar_mass", "g/mol", .required = true },
						      { 0 } };
	const struct import_request request = { record("lacking.bcr", &(struct flaws){ 0 }, false),
						density };
	struct trial trial;
	struct error error;

	assert_int_equal(try_import(&request, NULL, &trial, &error), -1);
	assert_contains(error.text, "lacking.bcr");
	assert_contains(error.text, "molar_mass");
	trial_clear(&trial);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(two_clocks_meet_on_one_time_base),
		cmocka_unit_test(a_gap_is_never_bridged),
		cmocka_unit_test(a_clipped_count_is_no_value),
		cmocka_unit_test(a_method_gets_the_samples_that_the_protocol_saw),
		cmocka_unit_test(a_later_calibration_converts_the_counts_again),
		cmocka_unit_test(a_missing_signal_is_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
