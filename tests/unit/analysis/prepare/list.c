// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/prepare/list.h"

#include "core/numeric/random.h"
#include "tests/support/unit.h"

#define RATE_HZ 100.0

/* Half a sine in, half a sine out, then a pause. */
struct pattern {
	double tidal_m3, phase_s, pause_s;
	double start_s, seconds; /* the part of it that is sampled */
	double offset_m3_s, noise_m3_s, heart_m3_s;
};

static size_t samples_of(const struct pattern *pattern)
{
	return (size_t)lround(pattern->seconds * RATE_HZ);
}

static double *sample(const struct pattern *pattern)
{
	double *flow = xcalloc(samples_of(pattern), sizeof(*flow));
	double peak = pattern->tidal_m3 * M_PI / 2 / pattern->phase_s;
	struct random random = random_seeded(1);

	for (size_t i = 0; i < samples_of(pattern); i++) {
		double time_s = pattern->start_s + (double)i / RATE_HZ;
		double within_s = fmod(time_s, 2 * pattern->phase_s + pattern->pause_s);

		if (within_s < 2 * pattern->phase_s)
			flow[i] = -peak * sin(M_PI * within_s / pattern->phase_s);
		flow[i] += random_normal(&random, pattern->offset_m3_s, pattern->noise_m3_s) +
			   pattern->heart_m3_s * sin(2 * M_PI * 1.3 * time_s);
	}
	return flow;
}

static void assert_found(struct pattern pattern, size_t count, double within_s, double percent)
{
	autofree double *flow = sample(&pattern);
	double period_s = 2 * pattern.phase_s + pattern.pause_s;
	double first_s = ceil(pattern.start_s / period_s) * period_s - pattern.start_s;
	struct breath_list list;

	breath_list_find(&list, flow, samples_of(&pattern), RATE_HZ);
	assert_int_equal(list.count, count);
	for (size_t i = 0; i < count; i++) {
		const struct breath *breath = &list.breaths[i];
		double start_s = first_s + (double)i * period_s;

		assert_near(breath->inspiration_start / RATE_HZ, start_s, within_s);
		assert_near(breath->expiration_start / RATE_HZ, start_s + pattern.phase_s,
			    within_s);
		assert_within_percent(breath->inspired_m3, pattern.tidal_m3, percent);
		assert_within_percent(breath->expired_m3, pattern.tidal_m3, percent);
		assert_true(i == 0 || breath_list_follows(&list, i));
	}
	breath_list_clear(&list);
}

static void first_and_last_breath_are_kept(void **state)
{
	assert_found((struct pattern){ 0.5e-3, 2, .seconds = 40 }, 10, 0.001, 0.1);
}

static void one_breath_is_enough(void **state)
{
	assert_found((struct pattern){ 0.5e-3, 2, .seconds = 4 }, 1, 0.001, 0.1);
}

static void breaths_cut_by_the_ends_are_not_whole(void **state)
{
	assert_found((struct pattern){ 0.5e-3, 2, .start_s = 0.7, .seconds = 38.5 }, 8, 0.001, 0.1);
}

static void any_size_of_subject_is_followed(void **state)
{
	assert_found((struct pattern){ 15e-6, 0.5, .seconds = 30 }, 30, 0.001, 0.2);
	assert_found((struct pattern){ 3e-3, 0.6, .seconds = 30 }, 25, 0.001, 0.2);
	assert_found((struct pattern){ 4e-3, 10, .seconds = 60 }, 3, 0.001, 0.2);
}

static void heartbeats_in_a_pause_are_not_breaths(void **state)
{
	/* Each heartbeat moves 17 mL, an eighth of the breath, and hides its start by half a beat. */
	assert_found((struct pattern){ 140e-6, 0.8, 5, .start_s = 3, .seconds = 67,
				       .heart_m3_s = 70e-6, .noise_m3_s = 5e-6 },
		     10, 0.5 / 1.3, 15);
}

static void an_offset_does_not_move_a_start_into_the_pause(void **state)
{
	for (int sign = -1; sign <= 1; sign += 2)
		assert_found((struct pattern){ 0.6e-3, 1.5, 2, .start_s = 4, .seconds = 50,
					       .offset_m3_s = sign * 20e-6, .noise_m3_s = 2e-6 },
			     10, 0.05, 13);
}

static void noise_alone_has_no_breaths(void **state)
{
	assert_found((struct pattern){ 0, 2, .seconds = 600, .noise_m3_s = 10e-6 }, 0, 0, 0);
}

static void a_breath_across_a_gap_is_not_whole(void **state)
{
	const struct pattern pattern = { 0.5e-3, 2, .seconds = 20 };

	for (size_t gap = 805; gap < 1180; gap += 10) {
		autofree double *flow = sample(&pattern);
		struct breath_list list;

		for (size_t i = gap; i < gap + 5; i++)
			flow[i] = NAN;
		breath_list_find(&list, flow, samples_of(&pattern), RATE_HZ);
		assert_int_equal(list.count, 4);
		assert_false(breath_list_follows(&list, 2));
		for (size_t i = 0; i < list.count; i++)
			assert_within_percent(list.breaths[i].expired_m3, 0.5e-3, 0.5);
		breath_list_clear(&list);
	}
}

static void a_sensor_that_falls_silent_is_a_gap(void **state)
{
	const struct pattern pattern = { 0.5e-3, 2, .seconds = 20, .noise_m3_s = 3e-6 };
	autofree double *flow = sample(&pattern);
	struct breath_list list;

	memset(flow + 900, 0, 170 * sizeof(*flow));
	breath_list_find(&list, flow, samples_of(&pattern), RATE_HZ);
	assert_int_equal(list.dropout_count, 1);
	assert_int_equal(list.count, 4);
	breath_list_clear(&list);
}

static void live_detection_follows_a_change_of_depth(void **state)
{
	const struct pattern deep = { 2.5e-3, 1, .seconds = 20 },
			     quiet = { 0.3e-3, 2, .seconds = 20 };
	const struct pattern *parts[] = { &deep, &quiet };
	struct breath_detector detector;
	size_t finished = 0;

	breath_detector_init(&detector, RATE_HZ, breath_expected_tidal_m3(70, NAN));
	for (size_t part = 0; part < ARRAY_SIZE(parts); part++) {
		autofree double *flow = sample(parts[part]);

		for (size_t i = 0; i < samples_of(parts[part]); i++)
			finished += breath_detector_push(&detector, flow[i]) == BREATH_FINISHED;
	}
	assert_int_equal(detector.phase, BREATH_EXPIRING);
	assert_within_percent(breath_detector_moved_m3(&detector), 0.3e-3, 0.5);
	assert_within_percent(breath_detector_tidal_m3(&detector), 0.3e-3, 0.5);
	assert_int_equal(finished, 14);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(first_and_last_breath_are_kept),
		cmocka_unit_test(one_breath_is_enough),
		cmocka_unit_test(breaths_cut_by_the_ends_are_not_whole),
		cmocka_unit_test(any_size_of_subject_is_followed),
		cmocka_unit_test(heartbeats_in_a_pause_are_not_breaths),
		cmocka_unit_test(an_offset_does_not_move_a_start_into_the_pause),
		cmocka_unit_test(noise_alone_has_no_breaths),
		cmocka_unit_test(a_breath_across_a_gap_is_not_whole),
		cmocka_unit_test(a_sensor_that_falls_silent_is_a_gap),
		cmocka_unit_test(live_detection_follows_a_change_of_depth),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
