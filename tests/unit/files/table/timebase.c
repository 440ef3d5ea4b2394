// SPDX-License-Identifier: GPL-3.0-or-later
/* Clocks and gaps, on a sine of flow whose value at any time is known. */
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/numeric/random.h"
#include "tests/support/tables.h"

#define HEADER "time_s,flow_L_s,co2_pct\n"

static double true_flow(double time_s)
{
	return sin(M_PI / 2 * time_s);
}

static void add_row(char **text, double time_s, int digits)
{
	text_append(text, "%.*f,%.9f,4\n", digits, time_s, true_flow(time_s));
}

/* Gives the number of missing samples. */
static size_t assert_follows_sine(const struct trial *trial, double tolerance)
{
	const double *flow = trial_signal(trial, "flow");
	size_t missing = 0;

	for (size_t i = 0; i < trial->count; i++) {
		if (isnan(flow[i]))
			missing++;
		else
			assert_near(flow[i] / LITRE, true_flow(trial_time(trial, (double)i)),
				    tolerance);
	}
	return missing;
}

static void rounded_times_are_an_even_clock(void **state)
{
	static const struct {
		double rate_hz;
		int digits;
	} cases[] = { { 300, 3 }, { 128, 3 }, { 60, 2 }, { 128, 2 }, { 250, 1 }, { 100, 0 } };

	for (size_t c = 0; c < ARRAY_SIZE(cases); c++) {
		autofree char *text = xstrdup(HEADER);
		struct trial trial;

		for (int i = 0; i < 1000; i++)
			add_row(&text, (i + 0.01) / cases[c].rate_hz, cases[c].digits);
		trial = read_text(text, PLAIN_CALL);
		assert_int_equal(trial.count, 1000);
		assert_int_equal(trial.warning_count, 0);
		assert_within_percent(trial.rate_hz, cases[c].rate_hz, 0.02);
		trial_clear(&trial);
	}
}

static void jitter_is_resampled_and_is_no_gap(void **state)
{
	struct random random = random_seeded(1);
	autofree char *text = xstrdup(HEADER);
	struct trial trial;

	for (int i = 0; i < 2000; i++)
		add_row(&text, (i + random_uniform(&random, -0.45, 0.45)) / 100, 7);
	trial = read_text(text, PLAIN_CALL);
	assert_int_equal(assert_follows_sine(&trial, 2e-4), 0);
	assert_int_equal(trial.warning_count, 0);
	trial_clear(&trial);
}

static void rows_lost_at_random_are_interpolated(void **state)
{
	struct random random = random_seeded(1);
	autofree char *text = xstrdup(HEADER);
	struct trial trial;

	for (int i = 0; i < 2000; i++)
		if (random_uniform(&random, 0, 1) > 0.3)
			add_row(&text, i / 100.0, 2);
	trial = read_text(text, PLAIN_CALL);
	assert_int_equal(assert_follows_sine(&trial, 3e-3), 0);
	assert_contains(trial_warning(&trial, "gap_filled"), "filled by interpolation");
	trial_clear(&trial);
}

static void a_change_of_rate_is_no_gap(void **state)
{
	autofree char *text = xstrdup(HEADER);
	struct trial trial;

	for (int ms = 0; ms <= 9000; ms += ms >= 3000 && ms < 6000 ? 40 : 2)
		add_row(&text, ms / 1000.0, 3);
	trial = read_text(text, PLAIN_CALL);
	assert_near(trial.rate_hz, 500, 1e-6);
	assert_int_equal(assert_follows_sine(&trial, 6e-4), 0);
	assert_int_equal(trial.warning_count, 0);
	trial_clear(&trial);
}

/* 600 rows at 100 Hz, of which some from "first" on are dropped, or have no flow. */
static struct trial read_with_hole(int first, int length, bool keep_rows, enum sampling sampling)
{
	autofree char *text = xstrdup(HEADER);

	for (int i = 0; i < 600; i++) {
		if (i < first || i >= first + length)
			add_row(&text, i / 100.0, 2);
		else if (keep_rows)
			text_append(&text, "%.2f,,4\n", i / 100.0);
	}
	return read_text(text, CALL(.sampling = sampling));
}

static void a_gap_stays_open_and_is_reported(void **state)
{
	static const int starts[] = { 1, 300, 549 };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(starts); i++) {
		struct trial trial = read_with_hole(starts[i / 2], 50, i % 2, SAMPLING_UNIFORM);
		autofree char *line = xasprintf("(line %d)", starts[i / 2] + 2);

		assert_int_equal(trial.count, 600);
		assert_int_equal(assert_follows_sine(&trial, 1e-8), 50);
		assert_contains(trial_warning(&trial, "gap"), "a gap of 0.5 s");
		assert_contains(trial_warning(&trial, "gap"), line);
		assert_int_equal(trial.event_count, 1);
		assert_near(trial.events[0].value, 0.5, 1e-9);
		trial_clear(&trial);
	}
}

static void one_lost_sample_is_filled_and_reported(void **state)
{
	for (int keep_rows = 0; keep_rows < 2; keep_rows++) {
		struct trial trial = read_with_hole(300, 1, keep_rows, SAMPLING_UNIFORM);

		assert_int_equal(trial.count, 600);
		assert_int_equal(assert_follows_sine(&trial, 2e-4), 0);
		assert_contains(trial_warning(&trial, "gap_filled"), "(line 302)");
		trial_clear(&trial);
	}
}

static void rows_as_recorded_keep_their_times_and_report_a_gap(void **state)
{
	struct trial trial = read_with_hole(300, 1, false, SAMPLING_AS_RECORDED);

	assert_int_equal(trial.count, 599);
	assert_near(trial.time_s[300], 3.01, 1e-12);
	assert_contains(trial_warning(&trial, "gap"), "(line 302)");
	trial_clear(&trial);
}

static void empty_cells_at_an_end_are_not_made_up(void **state)
{
	struct trial trial = read_with_hole(590, 10, true, SAMPLING_UNIFORM);

	assert_int_equal(assert_follows_sine(&trial, 1e-8), 10);
	assert_contains(trial_warning(&trial, "gap"), "(line 592)");
	trial_clear(&trial);
}

static void a_slower_column_is_interpolated(void **state)
{
	autofree char *text = xstrdup(HEADER);
	struct trial trial;

	for (int i = 0; i <= 400; i++) {
		if (i % 5)
			text_append(&text, "%.2f,1,\n", i / 100.0);
		else
			text_append(&text, "%.2f,1,%.2f\n", i / 100.0, i / 100.0);
	}
	trial = read_text(text, PLAIN_CALL);
	assert_near(trial_signal(&trial, "co2")[203], 2.03 * PERCENT, 1e-12);
	assert_contains(trial_warning(&trial, "slow_signal"), "every 0.05 s");
	assert_int_equal(trial.warning_count, 1);
	trial_clear(&trial);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rounded_times_are_an_even_clock),
		cmocka_unit_test(jitter_is_resampled_and_is_no_gap),
		cmocka_unit_test(rows_lost_at_random_are_interpolated),
		cmocka_unit_test(a_change_of_rate_is_no_gap),
		cmocka_unit_test(a_gap_stays_open_and_is_reported),
		cmocka_unit_test(one_lost_sample_is_filled_and_reported),
		cmocka_unit_test(rows_as_recorded_keep_their_times_and_report_a_gap),
		cmocka_unit_test(empty_cells_at_an_end_are_not_made_up),
		cmocka_unit_test(a_slower_column_is_interpolated),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
