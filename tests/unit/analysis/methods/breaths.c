// SPDX-License-Identifier: GPL-3.0-or-later
#include <stdio.h>

#include "core/numeric/random.h"
#include "signal/recording/recording.h"
#include "tests/support/simulate.h"

#define RESTLESS "irregularity=0.2 sighs=0.05 coughs=0.05 swallows=0.1 cardiac_mL_s=15 "

static const char *const columns[] = { "inspiration_start", "expiration_start", "inspired_volume",
				       "expired_volume" };

static void assert_same_breaths(const struct result *a, const struct result *b, size_t count,
				double seconds, double litres)
{
	const struct table *first = result_table(a, "breaths"),
			   *second = result_table(b, "breaths");

	for (size_t row = 0; row < count; row++) {
		for (size_t i = 0; i < ARRAY_SIZE(columns); i++)
			assert_near(table_number(first, row, columns[i]),
				    table_number(second, row, columns[i]),
				    i < 2 ? seconds : litres);
	}
}

static size_t whole_breaths(const struct result *result)
{
	return (size_t)result_number(result, "breath_count");
}

/* A heartbeat hides where a breath starts by up to half of itself. */
static void each_breath_of_a_restless_subject_is_found(void **state)
{
	for (int seed = 1; seed <= 3; seed++) {
		autofree char *words = xasprintf(RESTLESS "seed=%d noise=yes duration_s=90", seed);
		struct result *truth,
			*result = analyse_file("breaths",
					       simulate_file("breaths", words, "rest.csv", &truth),
					       NULL);
		size_t count = result_table(truth, "breaths")->row_count;

		assert_in_range(whole_breaths(result), count, count + 1);
		assert_same_breaths(result, truth, count, 0.5 * 60 / 70, 0.01);
		result_free(result);
		result_free(truth);
	}
}

/* Breaths of half a litre and 4 s, with not a row before the first or after the last. */
static const char *write_sine(int breaths, int rate_hz)
{
	const char *path = scratch_path("sine.csv");
	FILE *file = fopen(path, "w");

	assert_non_null(file);
	fputs("time_s,flow_L_s\n", file);
	for (int i = 0; i < 4 * breaths * rate_hz; i++)
		fprintf(file, "%.4f,%.5f\n", (double)i / rate_hz,
			-M_PI / 8 * sin(M_PI / 2 * i / rate_hz));
	assert_int_equal(fclose(file), 0);
	return path;
}

static void a_file_keeps_its_first_last_or_only_breath(void **state)
{
	static const int rates_hz[] = { 10, 25, 500 };

	for (size_t i = 0; i < 3 * ARRAY_SIZE(rates_hz); i++) {
		int count = 1 + (int)i % 3;
		struct result *result =
			analyse_file("breaths", write_sine(count, rates_hz[i / 3]), NULL);

		assert_int_equal(whole_breaths(result), count);
		assert_int_equal(result_table(result, "breaths")->row_count, count);
		assert_within_percent(result_number(result, "tidal_volume"), 0.5, 1);
		assert_within_percent(result_number(result, "rate"), 15, 3);
		result_free(result);
	}
}

static void volume_will_do_for_flow(void **state)
{
	struct trial trial = make_trial("breaths", 50, 600, NULL);
	double *volume = trial_add_signal(&trial, "volume");
	struct result *result;

	for (size_t i = 0; i < trial.count; i++)
		volume[i] = 0.25e-3 * cos(M_PI / 2 * (double)i / 50);
	result = analyse_trial("breaths", &trial);
	assert_int_equal(whole_breaths(result), 3);
	assert_within_percent(result_number(result, "tidal_volume"), 0.5, 0.2);
	assert_near(table_number(result_table(result, "breaths"), 1, "expiration_start"), 6, 0.001);
	result_free(result);
	trial_clear(&trial);
}

static void a_file_without_a_breath_is_refused(void **state)
{
	assert_refused("breaths",
		       scratch_file("flat.csv", "time_s,flow_L_s\n0,0\n0.1,0\n0.2,0\n0.3,0\n"),
		       NULL, "no breath");
	assert_refused("breaths",
		       scratch_file("out.csv",
				    "time_s,flow_L_s\n0,0\n0.1,1\n0.2,2\n0.3,1\n0.4,0\n"),
		       NULL, "no whole breath");
}

/* The rows of a recording, written again in blocks of 1 to "largest" rows. */
static const char *reblocked(const char *from, double largest, struct random *random)
{
	const char *path = scratch_path("blocks-%.0f.bcr", largest);
	struct error error;
	struct recording *recording = recording_open(from, &error);
	struct recorder *recorder;
	struct block block = { 0 };

	assert_non_null(recording);
	recorder = recorder_create(path, &recording->header, &error);
	assert_non_null(recorder);
	for (const struct event *event = recording->events;
	     event < recording->events + recording->event_count; event++)
		recorder_add_event(recorder, event->time_s, event->type, event->text, event->value);
	for (size_t stream = 0; stream < recording->header.layout->stream_count; stream++) {
		const struct stream_source *source = &recording->sources[stream];
		double left = 0;

		for (size_t i = 0; i < source->block_count; i++) {
			assert_true(source->read(source, i, &block));
			for (size_t k = 0; k < block.count; k++) {
				struct row row = block_row(&block, k);

				recorder_add_row(recorder, stream, &row);
				if (--left > 0)
					continue;
				assert_succeeds(recorder_commit(recorder, &error), &error);
				left = random_uniform(random, 1, largest);
			}
		}
	}
	assert_succeeds(recorder_close(recorder, "finished", &error), &error);
	block_clear(&block);
	recording_close(recording);
	return path;
}

static void the_size_of_blocks_changes_nothing(void **state)
{
	static const double largest[] = { 60, 900, 20000 };
	const char *path = simulate_file("capnography", RESTLESS "duration_s=20 adc_clock_ppm=100",
					 "rest.bcr", NULL);
	struct result *first = analyse_file("capnography", path, NULL);
	struct random random = random_seeded(1);

	assert_true(whole_breaths(first) >= 3);
	for (size_t i = 0; i < ARRAY_SIZE(largest); i++) {
		struct result *again =
			analyse_file("capnography", reblocked(path, largest[i], &random), NULL);

		assert_int_equal(whole_breaths(again), whole_breaths(first));
		assert_same_breaths(again, first, whole_breaths(first), 1e-4, 1e-5);
		assert_within_percent(result_number(again, "vco2"), result_number(first, "vco2"),
				      0.01);
		result_free(again);
	}
	result_free(first);
}

/* The console analyses a recording as it grows. */
static void later_samples_leave_finished_breaths_alone(void **state)
{
	struct trial trial = simulate_trial("breaths", RESTLESS "noise=yes duration_s=90",
					    "breaths", NULL, NULL);
	struct result *whole = analyse_trial("breaths", &trial);
	struct random random = random_seeded(1);

	while (trial.count > 20 * trial.rate_hz) {
		struct result *part;

		trial.count -= (size_t)random_uniform(&random, 1, 5 * trial.rate_hz);
		part = analyse_trial("breaths", &trial);
		assert_same_breaths(part, whole, whole_breaths(part) - 1, 0.02, 0.001);
		result_free(part);
	}
	result_free(whole);
	trial_clear(&trial);
}

/* A ventilator's flow with an offset; its authors' marks give the rate. */
static void a_real_last_breath_that_is_cut_is_not_whole(void **state)
{
	struct result *result = analyse_file(
		"breaths", shared_path("data/field/last-breath-cut.csv"), "inspiration=positive");

	assert_int_equal(whole_breaths(result), 25);
	assert_near(result_number(result, "rate"), 26.1, 0.1);
	result_free(result);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_real_last_breath_that_is_cut_is_not_whole),
		cmocka_unit_test(each_breath_of_a_restless_subject_is_found),
		cmocka_unit_test(a_file_keeps_its_first_last_or_only_breath),
		cmocka_unit_test(volume_will_do_for_flow),
		cmocka_unit_test(a_file_without_a_breath_is_refused),
		cmocka_unit_test(the_size_of_blocks_changes_nothing),
		cmocka_unit_test(later_samples_leave_finished_breaths_alone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
