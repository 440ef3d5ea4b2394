// SPDX-License-Identifier: GPL-3.0-or-later
#include "signal/recording/load.h"
#include "simulator/subject/output.h"
#include "tests/support/unit.h"

#define ROUNDING 1e-9

struct comparison {
	struct window_sink sink;
	const struct trial *whole;
	size_t taken, rows;
};

static int compare(struct window_sink *sink, const double *values, size_t rows, struct error *error)
{
	struct comparison *comparison = (struct comparison *)sink;
	const struct trial *whole = comparison->whole;
	const struct signal *signal = &whole->signals[comparison->taken % whole->signal_count];
	size_t first = comparison->taken++ / whole->signal_count * WINDOW_ROWS;

	assert_true(first + rows <= whole->count);
	for (size_t i = 0; i < rows; i++)
		if (!(fabs(values[i] - signal->values[first + i]) <= ROUNDING * fabs(values[i])) &&
		    !(isnan(values[i]) && isnan(signal->values[first + i])))
			fail_msg("%s is %.12g in row %zu, not %.12g", signal->name, values[i],
				 first + i, signal->values[first + i]);
	comparison->rows += rows;
	return 0;
}

static void windows_give_what_the_whole_does(void **state)
{
	struct import_request request = { .path = scratch_path("lasers.bcr") };
	struct settings pairs = { 0 }, none = { 0 };
	struct trial whole, poured;
	struct comparison comparison = { { compare }, &whole };
	struct result *truth;
	struct error error;

	settings_put(&pairs, "duration_s", "70");
	truth = simulate_to_file(scenario_find("molecular-flow", &error), &pairs, request.path,
				 &error);
	assert_non_null(truth);
	assert_succeeds(trial_load(recording_load, &request, &none, &whole, &error), &error);
	request.sink = &comparison.sink;
	assert_succeeds(trial_load(recording_load, &request, &none, &poured, &error), &error);

	assert_true(whole.count > 2 * (size_t)WINDOW_ROWS);
	assert_int_equal(comparison.rows, whole.count * whole.signal_count);
	assert_int_equal(poured.count, whole.count);
	assert_true(poured.start_s == whole.start_s && poured.rate_hz == whole.rate_hz);
	assert_int_equal(poured.warning_count, whole.warning_count);
	trial_clear(&whole);
	trial_clear(&poured);
	result_free(truth);
	settings_clear(&pairs);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(windows_give_what_the_whole_does) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
